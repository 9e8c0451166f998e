"""What a function's signature and docstring say about its command and flags."""

import argparse
import inspect
import re
import typing
from collections.abc import Callable
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Literal


class _Choice(argparse.Action):
    """The word "none" stands for Python's None."""

    def __call__(self, _: Any, namespace: Any, value: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, None if value == "none" else value)


def proportion(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as 0.95 or 95%; got {text!r}") from None


def parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    return {name: p for name, p in inspect.signature(function).parameters.items() if name != "self"}


def parsing(function: Callable[..., Any], parameter: inspect.Parameter) -> dict[str, Any]:
    """How argparse should read a parameter: as a choice, a switch, a number, or else as text."""
    annotation, default = parameter.annotation, parameter.default
    if isinstance(annotation, str):
        # An annotation with a name that is imported only for type checkers is left unresolved.
        annotation = type(default)
        with suppress(NameError, TypeError):
            annotation = eval(parameter.annotation, inspect.unwrap(function).__globals__)
    is_union = typing.get_origin(annotation) in (typing.Union, UnionType)
    members = typing.get_args(annotation) if is_union else (annotation,)
    types = [member for member in members if member is not NoneType]
    if len(types) == 1 and typing.get_origin(types[0]) is Literal:
        none = ["none"] if NoneType in members else []
        return {"action": _Choice, "choices": [*typing.get_args(types[0]), *none]}
    if types == [bool]:
        return {"action": "store_true" if default is False else argparse.BooleanOptionalAction}
    if types == [int]:
        return {"type": int, "metavar": "N"}
    return {"type": proportion, "metavar": "X"} if types == [float] else {}


def summary(function: Callable[..., Any]) -> str:
    """The docstring's first line. Under ``python -OO`` there is none."""
    return _as_help((inspect.getdoc(function) or "").partition("\n")[0])


def description(function: Callable[..., Any], name: str) -> str:
    """The first sentence of the docstring's entry for a parameter, if there is one."""
    pattern = rf"^(?:\w+, )*{name}(?:, \w+)* :.*((?:\n +.+)+)"
    entry = re.search(pattern, inspect.getdoc(function) or "", re.MULTILINE)
    return _as_help(re.split(r"\.\s+(?=[A-Z])", entry[1])[0]) if entry else ""


def _as_help(sentence: str) -> str:
    text = " ".join(sentence.split()).removesuffix(".").replace("`", "").replace("%", "%%")
    return re.sub(r"^[A-Z](?![A-Z])", lambda initial: initial[0].lower(), text)
