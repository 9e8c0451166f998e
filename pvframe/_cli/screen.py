"""A table for a person at a terminal."""

import shutil
import textwrap
from collections.abc import Sequence

import pandas as pd

from pvframe._labels import one_line

MOST_ROWS = 500
_GAP = "  "


def render(table: pd.DataFrame, keys: int) -> str:
    """Notes become numbered footnotes. A wide table is cut into parts that each repeat its keys."""
    width = shutil.get_terminal_size((100, 24)).columns
    numbers: dict[str, int] = {}
    columns, footer = [], []
    for name, column in table.items():
        cells = [
            one_line(float(f"{x:.6g}") if isinstance(x, float) and x < 1e5 else x)
            for x in column.tolist()
        ]
        if str(name).endswith("method") and len(set(cells)) == 1:
            footer.append(f"Method: {column.iloc[0]}")
            continue
        if str(name).endswith("note"):
            cells = [
                f"[{numbers.setdefault(note, len(numbers) + 1)}]" if note else "" for note in column
            ]
            if not any(cells):
                continue
        cells = [one_line(name), *cells]
        align = str.rjust if column.dtype.kind in "iuf" else str.ljust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])

    parts = [columns[: keys + 1]]
    for cells in columns[keys + 1 :]:
        if len(_lines([*parts[-1], cells])[0]) > width:
            parts.append(columns[:keys])
        parts[-1].append(cells)
    footer += [
        textwrap.fill(f"[{number}] {note}", width, subsequent_indent="    ")
        for note, number in numbers.items()
    ]
    blocks = ["\n".join(line.rstrip() for line in _lines(part)) for part in parts]
    return "\n\n".join(filter(None, [*blocks, "\n".join(footer)]))


def _lines(columns: Sequence[list[str]]) -> list[str]:
    return [_GAP.join(cells) for cells in zip(*columns, strict=True)]
