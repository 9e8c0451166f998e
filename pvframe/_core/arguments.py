"""Checks on the arguments that several verbs share."""

import difflib
import importlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from types import ModuleType
from typing import Any, Self

from pvframe._core.spelling import flag, phrase

EXTRAS = {
    "files": ("python-calamine", "xlrd", "xlsxwriter"),
    "spss": ("pyreadstat",),
    "plot": ("matplotlib",),
    "report": ("jinja2", "python-docx", "matplotlib", "xlsxwriter"),
    "progress": ("tqdm",),
    "dask": ("dask[dataframe,distributed]",),
}


@dataclass(frozen=True)
class Arguments:
    """Some arguments that travel together."""

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick this class's fields from a verb's arguments or a command's flags."""
        names = (field.name for field in fields(cls))
        return cls(**{name: arguments[name] for name in names if name in arguments})


def nearest(word: object, choices: Iterable[str]) -> str | None:
    def normalized(text: object) -> str:
        return re.sub(r"[\W_]+", "_", str(text).lower())

    spellings = {normalized(choice): choice for choice in choices}
    matches = difflib.get_close_matches(normalized(word), spellings, n=1)
    return spellings[matches[0]] if matches else None


def suggestion(word: object, choices: Iterable[object]) -> str:
    guess = nearest(word, (choice for choice in choices if isinstance(choice, str)))
    return f" Did you mean {guess!r}?" if guess else ""


def check_choice(name: str, value: object, *choices: str) -> None:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(
            f"{name} must be one of {listed}; got {value!r}.{suggestion(value, choices)}"
        )


def check_switches(**switches: object) -> None:
    for name, value in switches.items():
        if value not in (True, False):
            raise TypeError(f"{name} must be True or False; got {value!r}.")


def check_whole(name: str, value: object, least: int, most: float = math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        upper_end = "up" if most == math.inf else f"to {most:,}"
        raise ValueError(f"{name} must be a whole number from {least} {upper_end}; got {value!r}.")


def tail_of(confidence_level: object, alternative: str = "two-sided") -> float:
    """The probability outside each limit."""
    check_choice("alternative", alternative, "two-sided", "greater", "less")
    name = phrase("confidence_level", flag("confidence_level"))
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise ValueError(
            f"{name} must lie between 0 and 1, such as 0.95; got {confidence_level!r}."
        )
    outside = 1 - float(confidence_level)
    if alternative == "two-sided":
        return outside / 2
    if outside > 0.5:
        raise ValueError(f"A one-sided {name} must be at least 0.5; got {confidence_level!r}.")
    return outside


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        # The packages are named, so that the command works however pvframe itself was installed.
        packages = " ".join(f'"{name}"' if "[" in name else name for name in EXTRAS[extra])
        raise ImportError(
            f"This needs {module}, which comes with the extra pvframe[{extra}]. "
            f"To add it, run: pip install {packages}"
        ) from error
