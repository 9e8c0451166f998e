"""Survey an xlsx workbook's sheets. Names are matched without their namespace, which varies."""

import posixpath
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from pvframe._files import limits
from pvframe._files.reading.sheet import SCALED, Sheet, percent_kind

_BUILT_IN_PERCENTS = {"9": SCALED, "10": SCALED}


class XlsxSheets(Mapping[str, Sheet]):
    """Each is surveyed when it is first asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book = self._links("").get("officeDocument", "xl/workbook.xml")
        links = self._links(book)
        self._paths = {
            str(one.get("name")): links[value]
            for one in self._tree(book).iterfind(".//{*}sheet")
            for key, value in one.items()
            if key.endswith("}id")
        }
        self._percents = self._percent_styles(links.get("styles", "xl/styles.xml"))
        self._shared = self._text_lengths(links.get("sharedStrings", "xl/sharedStrings.xml"))
        self._surveyed: dict[str, Sheet] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, name: str) -> Sheet:
        if name not in self._surveyed:
            member = self._members[self._paths[name].lower()]
            with self._archive.open(member) as stream:
                self._surveyed[name] = _Survey(self._shared, self._percents).of(stream)
        return self._surveyed[name]

    @property
    def is_ours(self) -> bool:
        return self._tree("docProps/core.xml").findtext("{*}creator") == "pvframe"

    def _tree(self, path: str) -> ElementTree.Element:
        if (member := self._members.get(path.lower())) is None:
            return ElementTree.Element("none")
        limits.check_memory(0, 4 * self._archive.getinfo(member).file_size)
        return ElementTree.fromstring(self._archive.read(member))

    def _links(self, path: str) -> dict[str, str]:
        """The parts that this one points to, both by id and by kind."""
        folder, name = posixpath.split(path)
        links = {}
        for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Id", "")] = links[posixpath.basename(link.get("Type", ""))] = target
        return links

    def _percent_styles(self, path: str) -> dict[str, str]:
        tree = self._tree(path)
        kinds = _BUILT_IN_PERCENTS | {
            str(one.get("numFmtId")): percent_kind(one.get("formatCode", ""))
            for one in tree.iterfind("{*}numFmts/{*}numFmt")
        }
        styles = enumerate(tree.iterfind("{*}cellXfs/{*}xf"))
        return {str(at): kind for at, one in styles if (kind := kinds.get(one.get("numFmtId", "")))}

    def _text_lengths(self, path: str) -> list[int]:
        lengths = [0]

        def start(name: str, attributes: dict[str, str]) -> None:
            if name == "si" or name.endswith(":si"):
                lengths.append(0)
            elif "uniqueCount" in attributes:
                limits.check_memory(int(attributes["uniqueCount"]), 0)

        def characters(text: str) -> None:
            lengths[-1] += len(text)

        if member := self._members.get(path.lower()):
            limits.check_memory(0, self._archive.getinfo(member).file_size)
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = start, characters
            with self._archive.open(member) as stream:
                parser.ParseFile(stream)
        return lengths[1:]


@cache
def _column_number(letters: str) -> int:
    return sum((ord(one) - 64) * 26**at for at, one in enumerate(letters.upper()[::-1])) - 1


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    if len(letters) > 3 or int(reference[len(letters) :]) < 1:
        raise ValueError(f"there is no cell {reference[:20]!r}")
    return int(reference[len(letters) :]) - 1, _column_number(letters)


class _Survey:
    def __init__(self, shared: list[int], percents: dict[str, str]) -> None:
        self._shared, self._percents = shared, percents
        self._sheet, self._row, self._column = Sheet(), -1, -1
        # The attributes of the cell in hand, before and after its value starts.
        self._waiting: dict[str, str] = {}
        self._cell: dict[str, str] = {}

    def of(self, stream: Any) -> Sheet:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._value
        while chunk := stream.read(1 << 22):
            parser.Parse(chunk)
            limits.check_sheet(self._sheet.rows, self._sheet.columns, self._sheet.text)
        parser.Parse(b"", True)
        return self._sheet

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        if name == "c":
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
            self._waiting, self._cell = attributes, {}
        elif name in ("v", "is"):
            self._cell = {"t": "n", **self._waiting}
        elif name != "t" and name != "r":
            self._cell = {}
            self._other(name, attributes)

    def _other(self, name: str, attributes: dict[str, str]) -> None:
        if name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self._sheet.hidden.append(range(self._row, self._row + 1))
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, _) = _place(first), _place(last or first)
            self._sheet.merged.append((top, bottom + 1, left))

    def _value(self, text: str) -> None:
        sheet, cell = self._sheet, self._cell
        if not cell or (kind := cell["t"]) == "n":
            if cell and cell.get("s") in self._percents:
                sheet.percents[self._column, self._percents[cell["s"]]].append(self._row)
        elif kind == "s" and not text.isspace():
            sheet.text += self._shared[int(text)]
        elif kind == "e":
            sheet.errors.setdefault((self._row, self._column), text)
        if len(text) > 30:
            sheet.text += len(text)
        if cell:
            sheet.rows = max(sheet.rows, self._row + 1)
            sheet.columns = max(sheet.columns, self._column + 1)
