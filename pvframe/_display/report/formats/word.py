"""A document as a Word file, with real tables."""

import datetime
from typing import IO, Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Mm, Pt, RGBColor

from pvframe._display.report import pictures
from pvframe._display.report.document import Document, Picture, ReportTable, plain
from pvframe._display.report.formats import word_table

# In inches: what A4 leaves within its margins, with room for a caption.
_WIDTH, _HEIGHT = 6.85, 9.0
# At this scale a figure's text is about as large as a table's.
_SCALE = 0.88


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
    for name, size in (("Title", 20), ("Heading 1", 13)):
        word.styles[name].font.size, word.styles[name].font.color.rgb = Pt(size), RGBColor(0, 0, 0)
    word.styles["Heading 1"].paragraph_format.space_before = Pt(16)
    word.styles["Heading 1"].paragraph_format.space_after = Pt(4)
    page.footer_distance = Mm(8)
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
    (footer,) = page.footer.part.element.findall(qn("w:p"))
    footer.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"/>'))
    word.add_heading(title, 0)
    return word


def _add_text(word: Any, lead: str, text: str, style: str | None = None) -> None:
    paragraph = word.add_paragraph(style=style)
    if lead:
        paragraph.add_run(lead + " ").bold = True
    paragraph.add_run(text)


def _add_table(word: Any, label: str, table: ReportTable) -> None:
    _add_text(word, f"{label}.", plain(table.caption), "Caption")
    layout, grid = word_table.layout_of(table, _WIDTH), word.add_table(0, len(table.columns))
    grid.autofit = False
    for column, width in zip(grid.columns, layout.widths, strict=True):
        column.width = Inches(width)
    rows = "".join(word_table.rows_xml(table, layout, word.styles["Table Text"].style_id))
    element = word.element.findall(f"{qn('w:body')}/{qn('w:tbl')}")[-1]
    element.extend(parse_xml(f"<w:tbl {nsdecls('w')}>{rows}</w:tbl>"))
    _add_text(word, "", plain(table.full_legend), "Table Text")
    for note, letter in table.footnotes.items():
        paragraph = word.add_paragraph(style="Table Text")
        paragraph.add_run(letter).font.superscript = True
        paragraph.add_run(f" {plain(note)}")


def _add_picture(word: Any, label: str, picture: Picture) -> None:
    for i, figure in enumerate(picture.figures):
        lead = f"{label}, continued." if i else f"{label}."
        _add_text(word, lead, "" if i else plain(picture.caption), "Caption")
        width, height = figure.get_size_inches()
        scale = min(_SCALE, _WIDTH / width, _HEIGHT / height)
        word.add_picture(pictures.as_png(figure), Inches(scale * width))
        *_, description = word.element.iter(qn("wp:docPr"))
        description.set("descr", plain(picture.caption))
