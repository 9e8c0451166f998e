"""Scan the sheets of an xlsx workbook for their `SheetInfo`.

An xlsx file is a zip archive of XML parts. Tags are matched without their namespace, which varies
between programs.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from pvframe._files import limits
from pvframe._files.reading.sheet import SCALED_PERCENT, SheetInfo, percent_kind

# The ids of Excel's built-in formats "0%" and "0.00%".
_BUILT_IN_PERCENTS = {"9": SCALED_PERCENT, "10": SCALED_PERCENT}
# How every release of pvframe starts a sheet's cells. Editors write them in other ways.
_PVFRAME_FIRST_CELL = re.compile(
    rb'<sheetData><row r="1"><c r="A1" s="\d+" t="inlineStr"><is><t xml:space="preserve">'
)
# What precedes the cells is at most the widths of 16,384 columns.
_MAX_SIZE_BEFORE_CELLS = 1 << 21


class XlsxSheets(Mapping[str, SheetInfo]):
    """The sheets by name. Each is scanned when it is first looked up."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        workbook_path = self._relationships("").get("officeDocument", "xl/workbook.xml")
        parts = self._relationships(workbook_path)
        self._sheet_paths = {
            str(sheet.get("name")): parts[value]
            for sheet in self._parse(workbook_path).iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        self._percent_styles = self._read_percent_styles(parts.get("styles", "xl/styles.xml"))
        strings_path = parts.get("sharedStrings", "xl/sharedStrings.xml")
        self._string_lengths = self._read_string_lengths(strings_path)
        self._scanned: dict[str, SheetInfo] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._sheet_paths)

    def __len__(self) -> int:
        return len(self._sheet_paths)

    def __getitem__(self, name: str) -> SheetInfo:
        if name not in self._scanned:
            scanner = _SheetScanner(self._string_lengths, self._percent_styles)
            with self._open_sheet(name) as stream:
                self._scanned[name] = scanner.scan(stream)
        return self._scanned[name]

    def is_as_pvframe_wrote_it(self, name: str) -> bool:
        """Whether no editor has saved the sheet since. Editors keep the name of its creator."""
        properties = self._parse("docProps/core.xml")
        is_modified = properties.findtext("{*}modified") != properties.findtext("{*}created")
        if properties.findtext("{*}creator") != "pvframe" or is_modified:
            return False
        with self._open_sheet(name) as stream:
            return bool(_PVFRAME_FIRST_CELL.search(stream.read(_MAX_SIZE_BEFORE_CELLS)))

    def _open_sheet(self, name: str) -> IO[bytes]:
        return self._archive.open(self._members[self._sheet_paths[name].lower()])

    def _parse(self, path: str) -> ElementTree.Element:
        """Parse a part. A missing one gives an empty element."""
        if (member := self._members.get(path.lower())) is None:
            return ElementTree.Element("none")
        limits.check_memory(text_size=4 * self._archive.getinfo(member).file_size)
        return ElementTree.fromstring(self._archive.read(member))

    def _relationships(self, path: str) -> dict[str, str]:
        """Return the paths of the parts that this part refers to, both by id and by type."""
        folder, name = posixpath.split(path)
        paths = {}
        for link in self._parse(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            paths[link.get("Id", "")] = paths[posixpath.basename(link.get("Type", ""))] = target
        return paths

    def _read_percent_styles(self, path: str) -> dict[str, str]:
        """Map the index of each style that shows a percentage to its kind of percent format."""
        root = self._parse(path)
        kinds = _BUILT_IN_PERCENTS | {
            str(number_format.get("numFmtId")): percent_kind(number_format.get("formatCode", ""))
            for number_format in root.iterfind("{*}numFmts/{*}numFmt")
        }
        format_ids = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/{*}xf"))
        return {str(i): kind for i, kind in enumerate(map(kinds.get, format_ids)) if kind}

    def _read_string_lengths(self, path: str) -> list[int]:
        """Return the length of each shared string, without keeping the strings."""
        lengths = [0]  # the first entry collects any text before the first string

        def on_start(tag: str, attributes: dict[str, str]) -> None:
            if tag == "si" or tag.endswith(":si"):
                lengths.append(0)
            elif "uniqueCount" in attributes:
                limits.check_memory(n_cells=int(attributes["uniqueCount"]))

        def on_text(text: str) -> None:
            lengths[-1] += len(text)

        if member := self._members.get(path.lower()):
            limits.check_memory(text_size=self._archive.getinfo(member).file_size)
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = on_start, on_text
            with self._archive.open(member) as stream:
                parser.ParseFile(stream)
        return lengths[1:]


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters.upper()[::-1])) - 1


def _parse_reference(reference: str) -> tuple[int, int]:
    """Convert a reference such as "B3" to its row and column, counted from 0."""
    letters = reference.rstrip("0123456789")
    if len(letters) > 3 or int(reference[len(letters) :]) < 1:
        raise ValueError(f"there is no cell {reference[:20]!r}")
    return int(reference[len(letters) :]) - 1, _column_index(letters)


class _SheetScanner:
    """Stream a sheet's XML.

    A cell is <c r="B3" s="style" t="type">, with its value in <v> or its inline string in <is>.
    The type is "n" for a number, "s" for the index of a shared string, and "e" for an error.
    """

    def __init__(self, string_lengths: list[int], percent_styles: dict[str, str]) -> None:
        self._string_lengths, self._percent_styles = string_lengths, percent_styles
        self._sheet, self._row, self._column = SheetInfo(), -1, -1
        # Both hold the latest cell's attributes, but `_open_cell` is empty outside its value.
        self._latest_cell: dict[str, str] = {}
        self._open_cell: dict[str, str] = {}

    def scan(self, stream: IO[bytes]) -> SheetInfo:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._on_start, self._on_text
        while chunk := stream.read(1 << 22):
            parser.Parse(chunk)
            limits.check_sheet(self._sheet.n_rows, self._sheet.n_columns, self._sheet.text_size)
        parser.Parse(b"", True)
        return self._sheet

    def _on_start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _parse_reference(attributes["r"])
            self._latest_cell, self._open_cell = attributes, {}
        elif tag in ("v", "is"):
            self._open_cell = {"t": "n", **self._latest_cell}
        elif tag not in ("t", "r"):  # these two are parts of an inline string
            self._open_cell = {}
            if tag == "row":
                self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
                if attributes.get("hidden") in ("1", "true"):
                    self._sheet.hidden_rows.append(range(self._row, self._row + 1))
            elif tag == "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                (top, left), (bottom, _) = _parse_reference(first), _parse_reference(last or first)
                self._sheet.merged_cells.append((top, bottom + 1, left))

    def _on_text(self, text: str) -> None:
        sheet, cell = self._sheet, self._open_cell
        if len(text) > 30:  # shorter text is covered by the allowance for each cell
            sheet.text_size += len(text)
        if not cell:
            return
        if (cell_type := cell["t"]) == "n" and cell.get("s") in self._percent_styles:
            sheet.percent_rows[self._column, self._percent_styles[cell["s"]]].append(self._row)
        elif cell_type == "s" and not text.isspace():
            sheet.text_size += self._string_lengths[int(text)]
        elif cell_type == "e":
            sheet.error_cells.setdefault((self._row, self._column), text)
        sheet.n_rows = max(sheet.n_rows, self._row + 1)
        sheet.n_columns = max(sheet.n_columns, self._column + 1)
