"""The rows of a Word table, as XML. python-docx takes a millisecond or more for each cell."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from pvframe._display.report.document import ReportTable, plain

# In inches: a cell's margins, and the width of a digit at the table's font size.
_PADDING, _CHARACTER_WIDTH = 0.16, 0.057
# A name wraps at this many characters if the numbers need the room, and at the second if not.
_SHORT_NAME, _LONG_NAME = 16, 60
_ROWS_KEPT_TOGETHER = 20


class Layout(NamedTuple):
    widths: list[float]
    # Whether each interval stands on a line of its own, under its estimate. Word would otherwise
    # break it at its dash.
    is_stacked: bool


def layout_of(table: ReportTable, page_width: float) -> Layout:
    """Fit each column's longest line, so that no number is split, and share out the rest."""
    columns = [[*map(plain, cells)] for cells in table.columns.values()]
    longest = np.array([min(max(map(len, cells), default=0), _LONG_NAME) for cells in columns])
    headings = np.array([max(map(len, heading.split(" "))) + 1 for heading in table.columns])
    wraps = np.isin(np.arange(len(columns)), _prose_columns(table))
    for is_stacked in (False, True):
        lines = ([_stacked(cell) if is_stacked else cell for cell in cells] for cells in columns)
        needed = np.array([max(map(_length, "\n".join(cells).split("\n"))) for cells in lines])
        needed = np.where(wraps, np.minimum(longest + 2, _SHORT_NAME), needed)
        least = _PADDING + _CHARACTER_WIDTH * np.maximum(needed, np.minimum(headings, _SHORT_NAME))
        if least.sum() <= page_width:
            break
    wanted = np.where(wraps, np.maximum(_PADDING + _CHARACTER_WIDTH * (longest + 2) - least, 0), 0)
    spare = max(page_width - least.sum(), 0)
    widths = least + wanted * min(spare / max(wanted.sum(), 1e-9), 1)
    return Layout(list(widths * page_width / widths.sum()), is_stacked)


def _prose_columns(table: ReportTable) -> list[int]:
    return [0, *range(len(table.columns) - table.n_prose_columns, len(table.columns))]


def _length(text: str) -> float:
    """In widths of a digit, with a little to spare."""
    return len(text) + 0.5 * text.count("%") - 0.35 * sum(map(text.count, ".,() \xa0"))


def _stacked(text: str) -> str:
    return text.replace(" (", "\n(", 1)


def rows_xml(table: ReportTable, layout: Layout, style_id: str) -> Iterator[str]:
    rows = list(table.rows())
    is_short = len(rows) <= _ROWS_KEPT_TOGETHER

    def row(cells: Sequence[str], kind: str, borders: Sequence[str], keep_next: bool) -> str:
        span = f'<w:gridSpan w:val="{len(table.columns)}"/>' if len(cells) == 1 else ""
        lines = "".join(f'<w:{side} w:val="single" w:sz="6"/>' for side in borders)
        start = f"<w:tc><w:tcPr>{span}<w:tcBorders>{lines}</w:tcBorders></w:tcPr>"
        start += f'<w:p><w:pPr><w:pStyle w:val="{style_id}"/>{"<w:keepNext/>" * keep_next}</w:pPr>'
        content = "".join(f"{start}{cell}</w:p></w:tc>" for cell in cells)
        return f"<w:tr><w:trPr><w:{kind}/></w:trPr>{content}</w:tr>"

    headings = [_run(plain(heading), "<w:b/>") for heading in table.columns]
    yield row(headings, "tblHeader", ["top", "bottom"], True)
    for i, (cells, letters) in enumerate(rows):
        if i in table.subheadings:
            yield row([_run(plain(table.subheadings[i]), "<w:b/>")], "cantSplit", [], True)
        name, *texts = map(plain, cells)
        mark = _run(f"\xa0{letters}", '<w:vertAlign w:val="superscript"/>') if letters else ""
        runs = [
            _run(_stacked(text) if layout.is_stacked and j not in _prose_columns(table) else text)
            for j, text in enumerate(texts, 1)
        ]
        borders = ["bottom"] if i == len(rows) - 1 else []
        yield row([_run(name) + mark, *runs], "cantSplit", borders, is_short or bool(borders))


def _run(text: str, properties: str = "") -> str:
    lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    return f"<w:r><w:rPr>{properties}</w:rPr>{'<w:br/>'.join(lines)}</w:r>"
