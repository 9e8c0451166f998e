"""A command's input: the file's table, labelled with the file's own row numbers."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pvframe._cli.messages import tell
from pvframe._cli.progress import showing
from pvframe._core.arguments import require, suggestion
from pvframe._core.settings import Settings
from pvframe._core.text import listed
from pvframe._files.reading.read import ReadOptions, read_file
from pvframe._files.writing import write, xlsx
from pvframe._files.writing.flat import flat
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import SAMPLE, Roles
from pvframe._frames.results.labels import one_line
from pvframe._verbs import ci
from pvframe._verbs.at_prevalence import at_prevalence

_PICTURES = (".png", ".pdf", ".svg", ".eps", ".tif", ".tiff", ".jpg", ".jpeg")


@dataclass(frozen=True)
class Source:
    frame: pd.DataFrame
    settings: Settings
    # What the reader doubted; and by reason, the rows that it passed over or were not selected.
    warnings_on_input: Sequence[str] = ()
    left_out: Sequence[tuple[str, Sequence[int]]] = ()
    prevalence: str | None = None


def read(given: argparse.Namespace, outputs: tuple[str, ...] = write.SUFFIXES) -> Source:
    _check_target(given.output, given.file, outputs)
    if getattr(given, "plot", None):
        _check_target(given.plot, given.file, _PICTURES)
        require("matplotlib", "plot").use("Agg")
    columns = dict(getattr(given, "column", None) or ())
    settings = Settings.among(vars(given) | {"columns": columns})
    names = ("sheet", "header", "sep", "decimal", "encoding")
    options = ReadOptions(columns=columns, **{name: getattr(given, name) for name in names})
    with showing("reading"):
        table = read_file(sys.stdin.buffer if given.file == "-" else given.file, options)
    for doubt in table.warnings_on_input:
        tell(f"warning: {doubt}")
    if table.skipped:
        rows = f"row{'s' if len(table.skipped) > 1 else ''} {listed(table.skipped, 12)}"
        tell(f"taken as titles or footnotes, not data: {rows}.")
    left_out = [("Titles or footnotes, not data", list(table.skipped))]
    frame = everything = flat(table.frame).set_axis(table.rows)
    if given.where:
        frame, wanted = _selected(frame, given.where), " ".join(given.where)
        tell(f"{len(frame):,} of {len(everything):,} rows have {wanted!r}.")
        left_out.append((f"Not {wanted}", everything.index.difference(frame.index).tolist()))
    return Source(frame, settings, list(table.warnings_on_input), left_out)


def read_rows(given: argparse.Namespace) -> Source:
    """For a command that keeps every row, so that too many for a workbook are refused early."""
    found = read(given)
    if str(given.output).lower().endswith(".xlsx"):
        xlsx.check_size(*found.frame.shape)
    return found


def _check_target(target: str | None, source: str, suffixes: tuple[str, ...]) -> None:
    if target is None:
        return
    with suppress(OSError):  # what does not exist cannot be the input
        read = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).expanduser().stat()
        if os.path.samestat(read, Path(target).expanduser().stat()):
            raise ValueError(
                f"{target!r} is the input, which pvframe will not overwrite. Use another name."
            )
    write.check_output_path(target, suffixes)


def _selected(frame: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """Values of one column are alternatives, and every column must match."""
    matches: dict[str, np.ndarray] = {}
    for condition in conditions:
        splits = [at for at, letter in enumerate(condition) if letter == "="]
        if not splits:
            raise ValueError(f"Write --where COLUMN=VALUE, such as Test=EMA; got {condition!r}.")
        split = next((at for at in splits if condition[:at] in frame), splits[0])
        name, value = condition[:split], condition[split + 1 :]
        column = frame.iloc[:, groups.locate(frame, [name], "--where")[0]]
        places, distinct = pd.factorize(column, use_na_sentinel=False)
        texts = ["" if pd.isna(one) else str(one) for one in distinct]
        found = np.array([_is_same(text, value, column.dtype.kind) for text in texts], bool)
        if not found.any():
            raise ValueError(
                f"No row has {value!r} in column {name!r}.{suggestion(value, texts)} "
                f"It holds {listed((repr(one_line(text)) for text in texts), 12)}."
            )
        matches[name] = found[places] | matches.get(name, False)
    kept = np.all(list(matches.values()), axis=0)
    if not kept.any():
        raise ValueError(f"No row has all of {conditions!r}.")
    return frame.loc[kept]


def _is_same(text: str, value: str, kind: str) -> bool:
    with suppress(ValueError):
        if kind in "iuf" and text != value:
            return float(text) == float(value)
    return text == value


def with_prevalence(source: Source, given: argparse.Namespace) -> Source:
    """A saved table should say which prevalence its rows are for, so it becomes a column."""
    frame, columns = source.frame, source.settings.columns or {}
    first, *others = given.prevalence or [None]
    if first is None or (first in frame and not others) or getattr(given, "design", "") == "cohort":
        return replace(source, prevalence=first)
    own = Roles(frame.columns), Roles(frame.columns, columns)
    if not others and any(role in roles for role in ("prevalence", *SAMPLE) for roles in own):
        tell(f"the file's own prevalence was not used; all results are at {first}.")
        return replace(source, prevalence=first)
    if others:
        # Before the rows are repeated, so that an error names each once.
        ColumnReader(frame, source.settings, ci.HANDLING, ("fp", "tn")).validated()
    counts = {role: name for role, name in columns.items() if not role.startswith("prevalence")}
    settings = replace(source.settings, columns=counts)
    frame = at_prevalence(frame, given.prevalence, columns)
    return replace(source, frame=frame, settings=settings, prevalence="prevalence")
