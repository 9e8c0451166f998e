"""The flags that set the options of the interval methods."""

import argparse
import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pvframe._core.spelling import flag
from pvframe._frames import registry
from pvframe._prior import Beta
from pvframe.methods import Method


def takes_options(parameters: Mapping[str, inspect.Parameter]) -> bool:
    """Whether a verb takes any of the built-in methods, and so their options too."""
    return "methods" in parameters and "Methods" in str(parameters["methods"].annotation)


def _methods_by_option() -> dict[str, list[Any]]:
    by_option: dict[str, list[Any]] = {}
    for method in registry.BUILT_IN.values():
        for option, _, _ in method._options():
            by_option.setdefault(option, []).append(method)
    return by_option


def _names(methods: list[Any]) -> str:
    return ", ".join(method.name for method in methods)


def add(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("options of the methods").add_argument
    for option, methods in _methods_by_option().items():
        help = f"for {_names(methods)}"
        if option in methods[0]._choices:
            add(flag(option), choices=methods[0]._choices[option], help=help)
        elif isinstance(getattr(methods[0], option), bool):
            add(flag(option), action="store_true", default=None, help=help)
        else:
            help = f"Beta shapes, or their columns; {help}"
            add(flag(option), metavar="A,B", type=prior, help=help)


def number_or_text(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def prior(text: str) -> Beta:
    shapes = text.split(",")
    if len(shapes) != 2:
        raise argparse.ArgumentTypeError(f"write two shapes, such as 1,999; got {text!r}")
    try:
        return Beta(*map(number_or_text, shapes))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def choose(options: Mapping[str, Any], design: str) -> Method | list[Method]:
    """The methods that were named, or the design's default, each with the options that it has."""
    names = options.get("methods", [registry.DEFAULTS[design]])
    chosen: list[Any] = [registry.find(name) for name in names]
    for option, methods in _methods_by_option().items():
        if options[option] is None:
            continue
        if not any(hasattr(method, option) for method in chosen):
            raise ValueError(
                f"{flag(option)} is no option of {_names(chosen)}. It is for {_names(methods)}."
            )
        change = {option: options[option]}
        chosen = [replace(m, **change) if hasattr(m, option) else m for m in chosen]
    return chosen if len(chosen) > 1 else chosen[0]
