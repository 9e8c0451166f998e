"""The flags of the commands that read one row per subject."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd

from pvframe._cli.flags import SEVERAL, add_shared, flag
from pvframe._files.reading.read import read_table
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError, show

_CODES = ("positive", "negative", "indeterminate")
_DIRECTIONS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}


def add(parser: argparse.ArgumentParser, *, cutoffs: bool = False, search: bool = False) -> None:
    add_shared(parser, "truth by")
    add = parser.add_argument_group(
        "subjects (COLUMN=VALUE gives a value to one column)"
    ).add_argument
    add("--markers", "--marker", metavar="COLUMN", help="default: all other columns", **SEVERAL)
    add("--direction", metavar="SIGN", help="'>=' or '<=', or ge, le, gt or lt", **SEVERAL)
    for name in _CODES:
        add(flag(name), metavar="CODE", help=f"what stands for a {name} result", **SEVERAL)
    add("--order", metavar="COLUMN=LOW,...,HIGH", help="a marker's grades, in order", **SEVERAL)
    add("--weights", metavar="COLUMN", help="how many subjects each row stands for")
    if cutoffs or search:
        words = "leave out missing and indeterminate results, or count them as wrong"
        add("--unresolved", choices=("exclude", "errors"), default="exclude", help=words)
    if cutoffs:
        add("--cutoff", metavar="VALUE", help="one or more, or all", **SEVERAL)
        add("--cutoffs-from", metavar="FILE", help="the markers and cutoffs that best-cutoff wrote")
    if search:
        add("--at-least", metavar="MEASURE=FLOOR", help="such as sensitivity=95%%", **SEVERAL)


def read(
    given: argparse.Namespace, frame: pd.DataFrame, *, needs_truth: bool = True
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The frame with its grades in order, and the flags as the verbs' arguments."""
    if needs_truth and given.truth is None:
        raise ValueError("Name the reference standard's column, as in --truth ill.")
    found = vars(given) | {name: _by_column(given, name, frame) for name in _CODES}
    found["direction"] = _by_column(
        given, "direction", frame, lambda one: _DIRECTIONS.get(one, one)
    )
    found["cutoff"] = _by_column(given, "cutoff", frame, _number)
    if getattr(given, "cutoffs_from", None):
        if getattr(given, "cutoff", None):
            raise ValueError("Give --cutoff or --cutoffs-from, not both.")
        found["cutoff"] = read_table(given.cutoffs_from)
    if getattr(given, "at_least", None):
        found["at_least"] = dict(_pair(one, "--at-least MEASURE=FLOOR") for one in given.at_least)
    for name, grades in (_pair(one, "--order COLUMN=LOW,...,HIGH") for one in given.order or ()):
        frame = frame.assign(**{name: _graded(frame, name, grades.split(","))})
    return frame, found


def _pair(text: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"Write {form}; got {text!r}.")
    return name, value


def _number(text: Any) -> Any:
    with suppress(ValueError, TypeError):
        return float(text)
    return text


def _by_column(
    given: argparse.Namespace, name: str, frame: pd.DataFrame, parse: Callable[[str], Any] = str
) -> Any:
    """One value, a list of them, or a dict by column of either."""
    values: dict[str | None, list[Any]] = {}
    for text in getattr(given, name, None) or ():
        column, equals, value = text.partition("=")
        is_named = equals and column not in ("", "<", ">")
        if is_named:
            groups.locate(frame, [column], flag(name))
        values.setdefault(column if is_named else None, []).append(
            parse(value if is_named else text)
        )
    found = {column: one if len(one) > 1 else one[0] for column, one in values.items()}
    if None in found and len(found) > 1:
        raise ValueError(f"Write each of {flag(name)} as COLUMN=VALUE, or none of them.")
    return found.get(None, found or None)


def _graded(frame: pd.DataFrame, name: str, grades: list[str]) -> "pd.Series[Any]":
    column = frame.iloc[:, groups.locate(frame, [name], "--order")[0]]
    is_numeric = column.dtype.kind in "iuf"
    dtype = pd.CategoricalDtype(
        [_number(one) if is_numeric else one for one in grades], ordered=True
    )
    if (wrong := column.notna() & ~column.isin(dtype.categories)).any():
        raise ValidationError(
            f"Row {show(wrong.idxmax())}, column {name!r}: {show(column[wrong].iloc[0])} is not "
            "among the grades. Add it to --order."
        )
    return column.astype(dtype)
