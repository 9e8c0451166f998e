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
# In inches: a cell's margins, and a letter in it.
_PADDING, _LETTER = 0.16, 0.062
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
    about, now = word.core_properties, datetime.datetime.now(datetime.UTC)
    about.title, about.author, about.comments = title[:255], "pvframe", ""
    about.created = about.modified = now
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


def _rule(cell: Any, *sides: str) -> None:
    borders = _element("tcBorders")
    borders.extend(_element(side, val="single", sz="6") for side in sides)
    cell._tc.get_or_add_tcPr().append(borders)


def _add_table(word: Any, label: str, table: ReportTable) -> None:
    _add_text(word, f"{label}.", plain(table.caption), "Caption")
    rows = [(list(table.columns), ""), *(([*map(plain, a)], b) for a, b in table.rows())]
    grid, style = word.add_table(0, len(table.columns)), word.styles["Table Text"].style_id
    grid.autofit = False
    for column, width in zip(grid.columns, _widths([texts for texts, _ in rows]), strict=True):
        column.width = Inches(width)
    for at, (texts, letters) in enumerate(rows):
        row = grid.add_row()
        row._tr.get_or_add_trPr().append(_element("tblHeader" if at == 0 else "cantSplit"))
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # by its id, as a look-up for each cell is slow
            paragraph.add_run(text).bold = at == 0 or None
            if letters and place == 0:
                paragraph.add_run(f" {letters}").font.superscript = True
            if at == 0 or len(rows) <= 15:
                paragraph.paragraph_format.keep_with_next = at < len(rows) - 1
            if at in (0, len(rows) - 1):
                _rule(cell, *(("top", "bottom") if at == 0 else ("bottom",)))
    _add_text(word, "", plain(table.legend), "Table Text")
    for note, letter in table.footnotes.items():
        paragraph = word.add_paragraph(style="Table Text")
        paragraph.add_run(letter).font.superscript = True
        paragraph.add_run(f" {plain(note)}")


def _widths(rows: list[list[str]]) -> list[float]:
    """Room for each column's longest word, so that no number is split; the rest by its need."""
    columns = list(zip(*rows, strict=True))
    words = [max(len(word) for cell in one for word in cell.split(" ")) for one in columns]
    least = _PADDING + _LETTER * np.minimum(np.add(words, 1), _LONGEST_CELL)
    wanted = np.array([min(max(map(len, one[1:]), default=0), 60) for one in columns])
    more = np.maximum(_PADDING + _LETTER * wanted - least, 0.01)
    widths = least + more * max(_WIDTH - least.sum(), 0) / more.sum()
    return list(widths * _WIDTH / widths.sum())


def _add_picture(word: Any, label: str, picture: Picture) -> None:
    for at, figure in enumerate(picture.figures):
        lead = f"{label}, continued." if at else f"{label}."
        _add_text(word, lead, "" if at else plain(picture.caption), "Caption")
        width, height = figure.get_size_inches()
        scale = min(1, _WIDTH / width, _HEIGHT / height)
        shape = word.add_picture(pictures.as_png(figure), Inches(scale * width))
        shape._inline.docPr.set("descr", plain(picture.caption))
