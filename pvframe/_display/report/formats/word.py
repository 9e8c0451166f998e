"""A document as a Word file, with real tables."""

import datetime
from typing import IO, Any

import docx
import numpy as np
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from pvframe._display.report import pictures
from pvframe._display.report.document import Document, Picture, ReportTable, plain

# In inches: what A4 leaves within its margins, with room for a caption.
_WIDTH, _HEIGHT = 6.85, 9.0
# In inches: a cell's margins, and the width of one character.
_PADDING, _CHARACTER_WIDTH = 0.16, 0.062
_LONGEST_CELL = 14


def write(document: Document, file: IO[bytes]) -> None:
    word = _blank(plain(document.title))
    for section in document.sections():
        word.add_heading(section.heading, 1)
        for label, block in section.blocks:
            if isinstance(block, ReportTable):
                _add_table(word, label, block)
            elif isinstance(block, Picture):
                _add_picture(word, label, block)
            else:
                _add_text(word, plain(block.lead), plain(block.text).strip())
    word.save(file)


def _blank(title: str) -> Any:
    word: Any = docx.Document()
    properties, now = word.core_properties, datetime.datetime.now(datetime.UTC)
    properties.title, properties.author, properties.comments = title[:255], "pvframe", ""
    properties.created = properties.modified = now
    page = word.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(18)
    word.styles["Normal"].font.name, word.styles["Normal"].font.size = "Calibri", Pt(10.5)
    word.styles["Normal"].paragraph_format.space_after = Pt(6)
    caption = word.styles["Caption"]
    caption.font.bold, caption.font.size, caption.font.color.rgb = False, Pt(10), RGBColor(0, 0, 0)
    caption.paragraph_format.space_before, caption.paragraph_format.keep_with_next = Pt(12), True
    small = word.styles.add_style("Table Text", word.styles["Normal"].type)
    small.base_style, small.font.size = word.styles["Normal"], Pt(8)
    small.paragraph_format.space_before = small.paragraph_format.space_after = Pt(1.5)
    small.paragraph_format.line_spacing = 1
    word.add_heading(title, 0)
    return word


def _add_text(word: Any, lead: str, text: str, style: str | None = None) -> None:
    paragraph = word.add_paragraph(style=style)
    if lead:
        paragraph.add_run(lead + " ").bold = True
    paragraph.add_run(text)


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _properties(element: Any, name: str) -> Any:
    """The child that holds an element's properties. It always comes first."""
    if element.find(qn(f"w:{name}")) is None:
        element.insert(0, _element(name))
    return element.find(qn(f"w:{name}"))


def _format_last_table(word: Any, style_id: str) -> None:
    """Set in the XML what python-docx cannot set, or is slow to set for each cell."""
    rows = word.element.findall(f"{qn('w:body')}/{qn('w:tbl')}")[-1].findall(qn("w:tr"))
    for i, row in enumerate(rows):
        _properties(row, "trPr").append(_element("tblHeader" if i == 0 else "cantSplit"))
        for paragraph in row.iter(qn("w:p")):
            _properties(paragraph, "pPr").insert(0, _element("pStyle", val=style_id))
        if i in (0, len(rows) - 1):
            sides = ("top", "bottom") if i == 0 else ("bottom",)
            for cell in row.findall(qn("w:tc")):
                borders = _element("tcBorders")
                borders.extend(_element(side, val="single", sz="6") for side in sides)
                _properties(cell, "tcPr").append(borders)


def _add_table(word: Any, label: str, table: ReportTable) -> None:
    _add_text(word, f"{label}.", plain(table.caption), "Caption")
    rows = [
        (list(table.columns), ""),
        *(([*map(plain, cells)], letters) for cells, letters in table.rows()),
    ]
    grid = word.add_table(0, len(table.columns))
    grid.autofit = False
    for column, width in zip(grid.columns, _widths([texts for texts, _ in rows]), strict=True):
        column.width = Inches(width)
    for i, (texts, letters) in enumerate(rows):
        row = grid.add_row()
        for j, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(text).bold = i == 0 or None
            if letters and j == 0:
                paragraph.add_run(f" {letters}").font.superscript = True
            if i == 0 or len(rows) <= 15:
                paragraph.paragraph_format.keep_with_next = i < len(rows) - 1
    _format_last_table(word, word.styles["Table Text"].style_id)
    _add_text(word, "", plain(table.legend), "Table Text")
    for note, letter in table.footnotes.items():
        paragraph = word.add_paragraph(style="Table Text")
        paragraph.add_run(letter).font.superscript = True
        paragraph.add_run(f" {plain(note)}")


def _widths(rows: list[list[str]]) -> list[float]:
    """Fit each column's longest word, so that no number is split, and share out the rest."""
    columns = list(zip(*rows, strict=True))
    word_lengths = [
        max(len(word) for cell in column for word in cell.split(" ")) for column in columns
    ]
    minimum = _PADDING + _CHARACTER_WIDTH * np.minimum(np.add(word_lengths, 1), _LONGEST_CELL)
    lengths = np.array([min(max(map(len, column[1:]), default=0), 60) for column in columns])
    extra = np.maximum(_PADDING + _CHARACTER_WIDTH * lengths - minimum, 0.01)
    widths = minimum + extra * max(_WIDTH - minimum.sum(), 0) / extra.sum()
    return list(widths * _WIDTH / widths.sum())


def _add_picture(word: Any, label: str, picture: Picture) -> None:
    for i, figure in enumerate(picture.figures):
        lead = f"{label}, continued." if i else f"{label}."
        _add_text(word, lead, "" if i else plain(picture.caption), "Caption")
        width, height = figure.get_size_inches()
        scale = min(1, _WIDTH / width, _HEIGHT / height)
        word.add_picture(pictures.as_png(figure), Inches(scale * width))
        *_, description = word.element.iter(qn("wp:docPr"))
        description.set("descr", plain(picture.caption))
