"""A command's input: the file's table, labelled with the file's own row numbers."""

import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvframe._cli import pictures
from pvframe._cli.flags import READING_FLAGS, Options
from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.arguments import require, suggestion
from pvframe._core.settings import Settings
from pvframe._core.text import listed
from pvframe._files.reading.read import ReadOptions, read_file
from pvframe._files.writing import write
from pvframe._files.writing.flat import flat
from pvframe._frames.inputs import groups, lookalikes
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import SAMPLE, Roles
from pvframe._frames.results.labels import one_line
from pvframe._verbs import ci
from pvframe._verbs.at_prevalence import at_prevalence


@dataclass(frozen=True)
class Source:
    frame: pd.DataFrame
    # Each reason for leaving rows out, with the numbers of those rows.
    left_out: Sequence[tuple[str, Sequence[int]]]


def read(options: Options, output_suffixes: tuple[str, ...] = write.SUFFIXES) -> Source:
    """Read the file, once it is clear that the outputs can be written."""
    file = options["file"]
    _check_target(options["output"], file, output_suffixes)
    if options.get("plot"):
        _check_target(options["plot"], file, pictures.SUFFIXES)
        require("matplotlib", "plot").use("Agg")
    columns = dict(options.get("columns", ()))
    Settings.among({**options, "columns": columns})  # refuses a bad flag before a long read
    read_options = ReadOptions(columns=columns, **{name: options[name] for name in READING_FLAGS})
    with showing("reading"):
        table = read_file(sys.stdin.buffer if file == "-" else file, read_options)
    frame = all_rows = flat(table.frame).set_axis(table.rows)
    if options["where"]:
        frame = _select(frame, options["where"])
    for warning in table.warnings_on_input:
        if _is_on_kept_rows(warning, frame.index):
            tell(f"warning: {warning}")
    if table.skipped:
        rows = f"row{'s' if len(table.skipped) > 1 else ''} {listed(table.skipped, 12)}"
        tell(f"taken as titles or footnotes, not data: {rows}.")
    left_out = [("Titles or footnotes, not data.", list(table.skipped))]
    if options["where"]:
        conditions = " ".join(options["where"])
        tell(f"{len(frame):,} of {len(all_rows):,} rows have {conditions!r}.")
        reason = f"Outside the selection ({', '.join(options['where'])}).".replace("!=", "≠")
        left_out.append((reason, all_rows.index.difference(frame.index).tolist()))
    return Source(frame, left_out)


def _is_on_kept_rows(warning: str, kept: "pd.Index[Any]") -> bool:
    """False for a warning such as "Row 4, 9 looks like a total" if --where drops those rows."""
    named = re.match(r"Row (\d+(?:, \d+)*) (?:looks|is)", warning)
    return named is None or any(int(row) in kept for row in named[1].split(", "))


def _check_target(target: str | None, source: str, suffixes: tuple[str, ...]) -> None:
    if target is None:
        return
    with suppress(OSError):  # what does not exist cannot be the input
        stat = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).expanduser().stat()
        if os.path.samestat(stat, Path(target).expanduser().stat()):
            raise ValueError(
                f"{target!r} is the input, which pvframe will not overwrite. Use another name."
            )
    write.check_output_path(target, suffixes)


def _select(frame: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """Values of one column are alternatives, and every column must match. A != drops its rows."""
    matches: dict[str, np.ndarray] = {}
    kept = np.ones(len(frame), bool)
    for condition in conditions:
        name, sign, value = _parse_condition(condition, frame)
        column = frame.iloc[:, groups.locate(frame, [name], "--where")[0]]
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        texts = ["" if pd.isna(cell) else str(cell) for cell in distinct]
        is_match = np.array([_is_same(text, value, column.dtype.kind) for text in texts], bool)
        if not is_match.any():
            raise ValueError(
                f"No row has {value!r} in column {name!r}.{suggestion(value, texts)} "
                f"It holds {listed((repr(one_line(text)) for text in texts), 12)}."
            )
        wanted = lookalikes.plain_spelling(value)
        missed = [
            text
            for text, is_selected in zip(texts, is_match, strict=True)
            if not is_selected
            and lookalikes.plain_spelling(text) == wanted
            and f"{name}{sign}{text}" not in conditions
        ]
        action = "dropped" if sign == "!=" else "selected"
        lookalikes.warn(name, [value, *missed], f"but only the first was {action}")
        if sign == "!=":
            kept &= ~is_match[codes]
        else:
            matches[name] = is_match[codes] | matches.get(name, False)
    kept = np.all([kept, *matches.values()], axis=0)
    if not kept.any():
        raise ValueError(f"No row has all of {conditions!r}.")
    return frame.loc[kept]


def _parse_condition(condition: str, frame: pd.DataFrame) -> tuple[str, str, str]:
    """The column, the sign and the value. A column's name may itself contain "=" or end in "!"."""
    readings = [
        (condition[:index], sign, condition[index + len(sign) :])
        for index in range(len(condition))
        for sign in ("!=", "=")
        if condition.startswith(sign, index)
    ]
    if not readings:
        raise ValueError(
            f"Write --where COLUMN=VALUE or COLUMN!=VALUE, such as Test=EMA; got {condition!r}."
        )
    return next((reading for reading in readings if reading[0] in frame), readings[0])


def _is_same(text: str, value: str, kind: str) -> bool:
    with suppress(ValueError):
        if kind in "iuf" and text != value:
            return float(text) == float(value)
    return unicodedata.normalize("NFC", text) == unicodedata.normalize("NFC", value)


def with_prevalence(frame: pd.DataFrame, arguments: Options) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Make a column of --prevalence, so that a saved table says what each row is for."""
    columns, (first, *others) = arguments["columns"], arguments["prevalence"]
    if (first in frame and not others) or arguments.get("design") == "cohort":
        return frame, {**arguments, "prevalence": first}
    readings = Roles(frame.columns), Roles(frame.columns, columns)
    if not others and any(role in roles for role in ("prevalence", *SAMPLE) for roles in readings):
        tell(f"the file's own prevalence was not used; all results are at {first}.")
        return frame, {**arguments, "prevalence": first}
    if others:
        # Validate before the rows are repeated, so that an error names each row once.
        ColumnReader(frame, Settings.among(arguments), ci.HANDLING, ("fp", "tn")).validated()
    counts = {role: name for role, name in columns.items() if not role.startswith("prevalence")}
    frame = at_prevalence(frame, arguments["prevalence"], columns)
    return frame, {**arguments, "columns": counts, "prevalence": "prevalence"}
