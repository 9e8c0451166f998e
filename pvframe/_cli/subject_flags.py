"""Turn the flags for a file with one row per subject into a verb's arguments."""

from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from pvframe._cli.flags import Options
from pvframe._cli.method_flags import number_or_text
from pvframe._core.spelling import flag
from pvframe._files.reading.read import read_table
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError, show

_DIRECTIONS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}
# The flags that take COLUMN=VALUE, and how each reads a value.
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("positive", "negative", "indeterminate", "below", "above"), str),
    "direction": lambda text: _DIRECTIONS.get(text, text),
    "cutoff": number_or_text,
}


def arguments(options: Options, frame: pd.DataFrame, parameters: Collection[str]) -> dict[str, Any]:
    """The arguments whose values differ from the text of their flags."""
    parsed = {name: _by_column(name, options[name], frame) for name in _PARSERS if name in options}
    if options.get("cutoffs_from"):
        # An area has no cutoff, and takes the saved markers and directions.
        name = "cutoff" if "unresolved" in parameters else "direction"
        if name in options:
            raise ValueError(f"Give {flag(name)} or --cutoffs-from, not both.")
        parsed[name] = read_table(options["cutoffs_from"])
    if "at_least" in options:
        parsed["at_least"] = _pairs(options["at_least"], "--at-least MEASURE=FLOOR")
    return parsed


def with_ordered_grades(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Make each column that --order names an ordered categorical."""
    for name, text in _pairs(options.get("order", []), "--order COLUMN=LOW,...,HIGH").items():
        column = frame.iloc[:, groups.locate(frame, [name], "--order")[0]]
        parse = number_or_text if column.dtype.kind in "iuf" else str
        dtype = pd.CategoricalDtype([parse(grade) for grade in text.split(",")], ordered=True)
        unlisted = column.notna() & ~column.isin(dtype.categories)
        if unlisted.any():
            raise ValidationError(
                f"Row {show(unlisted.idxmax())}, column {name!r}: {show(column[unlisted].iloc[0])} "
                "is not among the grades. Add it to --order."
            )
        frame = frame.assign(**{name: column.astype(dtype)})
    return frame


def _pairs(texts: list[str], form: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"Write {form}; got {text!r}.")
        pairs[name] = value
    return pairs


def _by_column(name: str, texts: list[str], frame: pd.DataFrame) -> Any:
    """One value, a list of them, or a dict by column of either."""
    lists: dict[str | None, list[Any]] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        # The "=" of ">=" or "<=" follows no column's name.
        if equals and column not in ("", "<", ">"):
            if column != "reference" or name not in ("cutoff", "direction"):
                groups.locate(frame, [column], flag(name))
            lists.setdefault(column, []).append(_PARSERS[name](value))
        else:
            lists.setdefault(None, []).append(_PARSERS[name](text))
    if None in lists and len(lists) > 1:
        raise ValueError(f"Write each of {flag(name)} as COLUMN=VALUE, or none of them.")
    by_column = {key: values if len(values) > 1 else values[0] for key, values in lists.items()}
    return by_column.get(None, by_column)
