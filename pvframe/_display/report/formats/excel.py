"""A document as a workbook: one sheet to read, then the numbers at full precision."""

from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

from pvframe._display.report.document import Document, Paragraph, Picture, ReportTable, plain
from pvframe._files.writing import workbook, xlsx

_FIRST_WIDTH, _WIDTH, _MIN_COLUMNS = 34, 22, 7
_POINTS_PER_LINE, _MAX_HEIGHT = 15, 409
_WRAPPED = {"text_wrap": True, "valign": "top"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, **_WRAPPED},
    "section": {"bold": True, "font_size": 13, "font_color": "#005A8C", "valign": "top"},
    "caption": {"bold": True, **_WRAPPED},
    "columns": {"bold": True, "top": 1, "bottom": 1, **_WRAPPED},
    "text": _WRAPPED,
    "last": {"bottom": 1, **_WRAPPED},
    "note": {"font_size": 9, "font_color": "#4A525B", **_WRAPPED},
}


class _Row(NamedTuple):
    texts: list[str]
    style: str = "text"
    # Whether its last cell runs to the sheet's edge.
    is_merged: bool = True


def write(document: Document, file: IO[bytes]) -> None:
    sheets = [xlsx.worksheet(frame, name) for name, frame in document.numbers.items()]
    workbook.write(file, [_report_sheet(document), *sheets], xlsx.STYLES | _STYLES)


def _report_sheet(document: Document) -> workbook.Worksheet:
    rows = list(_rows(document))
    count = max(_MIN_COLUMNS, *(len(row.texts) for row in rows))
    widths = [_FIRST_WIDTH, *[_WIDTH] * (count - 1)]

    def as_xml(styles: Mapping[str, int]) -> Iterator[bytes]:
        for number, row in enumerate(rows, 1):
            cell_widths = widths[: len(row.texts)]
            if row.is_merged:
                cell_widths[-1] = sum(widths[len(cell_widths) - 1 :])
            # Excel does not fit a row's height to merged cells, so it is worked out here.
            lines = max(
                len(text) // width + 1 for text, width in zip(row.texts, cell_widths, strict=True)
            )
            padding = 10 if row.style in ("title", "section") else 0
            height = min(_POINTS_PER_LINE * lines + padding, _MAX_HEIGHT)
            texts = [text[: workbook.MAX_CELL_LENGTH] for text in row.texts]
            yield workbook.text_row(number, texts, styles[row.style], height)

    merged = [(i, len(row.texts) - 1) for i, row in enumerate(rows) if row.is_merged]
    return workbook.Worksheet(
        name="Report", length=len(rows), widths=widths, rows=as_xml, merged=merged
    )


def _rows(document: Document) -> Iterator[_Row]:
    yield _Row([plain(document.title)], "title")
    yield _Row(["The web page and the Word document of this report also have its figures."], "note")
    for section in document.sections():
        if all(isinstance(block, Picture) for _, block in section.blocks):
            continue
        yield from (_Row([""]), _Row([section.heading], "section"))
        for label, block in section.blocks:
            if isinstance(block, Paragraph):
                yield _Row([plain([block.lead, " ", plain(block.text)]).strip()])
            elif isinstance(block, ReportTable):
                yield from _table_rows(label, block)


def _table_rows(label: str, table: ReportTable) -> Iterator[_Row]:
    yield _Row([f"{label}. {plain(table.caption)}"], "caption")
    is_list = len(table.columns) == 2
    yield _Row([*map(plain, table.columns)], "columns", is_list)
    rows = list(table.rows())
    for i, (cells, letters) in enumerate(rows, 1):
        if i - 1 in table.subheadings:
            yield _Row([plain(table.subheadings[i - 1])], "caption")
        first, *others = map(plain, cells)
        first += f" [{letters}]" if letters else ""
        yield _Row([first, *others], "last" if i == len(rows) else "text", is_list)
    notes = [f"[{letter}] {note}" for note, letter in table.footnotes.items()]
    yield from (_Row([plain(note)], "note") for note in [table.full_legend, *notes] if note)
    yield _Row([""])
