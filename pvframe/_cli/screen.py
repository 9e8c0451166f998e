"""A table for a person at a terminal."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._cli.messages import escape
from pvframe._core.measures import COMBINED, MEASURES
from pvframe._core.settings import Settings
from pvframe._frames.inputs.roles import READING_NOTE
from pvframe._frames.notes import note_by_row
from pvframe._frames.results.cutoff_text import CUTOFF_COLUMNS, exact_text
from pvframe._frames.results.labels import label_columns, one_line
from pvframe._frames.results.result import Result, column_name
from pvframe._frames.results.text import plain_text, result_text

MAX_ROWS = 500
_SEPARATOR = "  "


@dataclass
class ScreenTable:
    # Each column's name and values. The first `keys` of them say which row this is.
    columns: list[tuple[object, Any]]
    keys: int
    footer: list[str] = field(default_factory=list)


def for_frame(frame: pd.DataFrame) -> ScreenTable:
    return ScreenTable(list(frame.head(MAX_ROWS).items()), 1)


def for_result(result: Result, label: object, settings: Settings) -> ScreenTable:
    """The rows' names, then the predictive values, the other results and the counts."""
    rows = result.rows.head(MAX_ROWS)
    keys = list(rows.items())
    if not result.is_summary:
        keys = [(column.name, column) for column in label_columns(rows, label, settings.columns)]
    results: list[tuple[object, Any]] = []
    notes: list[tuple[object, Any]] = []
    note_numbers: dict[str, int] = {}
    for name, method in result.by_method.items():
        head = {key: values[:MAX_ROWS] for key, values in method.values.items()}
        if (reading_notes := head.pop((READING_NOTE, ""), None)) is not None:
            method = replace(method, notes=[*method.notes, note_by_row(list(reading_notes))])
        texts = result_text(replace(method, values=head))
        for measure, part in sorted(texts, key=lambda key: _display_order(key[0])):
            values = texts[measure, part]
            is_p_value = column_name(measure, part).endswith("_p")
            if (measure in MEASURES or is_p_value) and values.dtype.kind == "f":
                values = plain_text(values, measure, "p" if is_p_value else part)
            results.append((column_name(measure, name, part), values))
        row_notes = list(method.note_column(len(result))[:MAX_ROWS])
        for note in filter(None, row_notes):
            note_numbers.setdefault(note, len(note_numbers) + 1)
        if any(row_notes):
            marks = [f"[{note_numbers[note]}]" if note else "" for note in row_notes]
            notes.append((column_name(name, "note"), marks))
    input_names = [] if result.is_summary else result.read.values()
    inputs = [(name, rows[name]) for name in input_names if name in rows]
    # Several methods are named in their columns. A lone one has the empty label.
    lone = result.by_method.get("")
    footer = [f"Method: {lone.method}"] if lone and lone.method else []
    if result.level is not None:
        footer.append(f"With {result.limits_text()} {result.prevalence_text()}".strip())
    footer += [f"[{number}] {escape(note)}" for note, number in note_numbers.items()]
    return ScreenTable([*keys, *results, *notes, *inputs], len(keys), footer)


def _display_order(measure: str) -> int:
    if measure in ("marker", "cutoff", "direction", "prevalence"):
        return 0
    return 1 if measure.removeprefix(COMBINED).startswith(("ppv", "npv")) else 2


def render(table: ScreenTable) -> str:
    """A wide table is cut into parts that each repeat its keys."""
    width = shutil.get_terminal_size((100, 24)).columns
    columns = [_aligned(name, values) for name, values in table.columns]
    parts = [columns[: table.keys + 1]]
    for cells in columns[table.keys + 1 :]:
        if len(_lines([*parts[-1], cells])[0]) > width:
            parts.append(columns[: table.keys])
        parts[-1].append(cells)
    footer = [
        textwrap.fill(line, width, subsequent_indent="    ", break_on_hyphens=False)
        for line in table.footer
    ]
    blocks = ["\n".join(line.rstrip() for line in _lines(part)) for part in parts]
    return "\n\n".join(filter(None, [*blocks, "\n".join(footer)]))


def _aligned(name: object, values: Any) -> list[str]:
    rounded = (float(f"{x:.6g}") if isinstance(x, float) and x < 1e5 else x for x in list(values))
    texts = map(exact_text, values) if name in CUTOFF_COLUMNS else map(one_line, rounded)
    cells = [one_line(name), *texts]
    align = str.rjust if np.asarray(values).dtype.kind in "iuf" else str.ljust
    return [align(cell, max(map(len, cells))) for cell in cells]


def _lines(columns: Sequence[list[str]]) -> list[str]:
    return [_SEPARATOR.join(cells) for cells in zip(*columns, strict=True)]
