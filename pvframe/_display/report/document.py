"""The content of a report, independent of its format."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.references import cited_in
from pvframe._frames.results.labels import one_line, printable
from pvframe._version import __version__

_MOST_LISTED = 2000
# A letter of Hebrew, Arabic or another script that runs from right to left.
_RTL = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
_END_OF_RTL = re.compile(f"(?<={_RTL})(?![ \u200c\u200d]?{_RTL}|\u200e)")


class Live(NamedTuple):
    """Text that a web page recomputes for the reader's prevalence, and whose value it is."""

    text: str
    value: str
    test: int


Text: TypeAlias = str | Live | list[str | Live]


def pieces(text: Text) -> list[str | Live]:
    parts = text if isinstance(text, list) else [text]
    return [part if isinstance(part, Live) else isolated(part) for part in parts]


def isolated(text: str) -> str:
    """Mark where a name in Hebrew or Arabic ends, so that the numbers after it keep their order."""
    return _END_OF_RTL.sub("\N{LEFT-TO-RIGHT MARK}", printable(text))


def plain(text: Text) -> str:
    return "".join(part.text if isinstance(part, Live) else part for part in pieces(text))


@dataclass(frozen=True)
class Paragraph:
    text: Text
    # This is printed in bold before the text.
    lead: str = ""


@dataclass(frozen=True, kw_only=True)
class ReportTable:
    caption: Text
    # Each column's heading and cells. The first column names the rows.
    columns: dict[str, Sequence[Text]]
    # By the index of a row, the heading over the group of rows that it starts.
    subheadings: Mapping[int, str] = field(default_factory=dict)
    # Each row's notes. It may be empty if no row has any.
    notes: Sequence[Sequence[str]] = ()
    legend: str = ""
    # Whether the cells are prose, which wraps, or numbers, which do not.
    is_prose: bool = False
    # Whether it depends on the prevalence, but cannot follow one that the reader chooses.
    is_fixed: bool = False

    @property
    def footnotes(self) -> dict[str, str]:
        """Map each distinct note to its letter: a to z, then aa, bb and so on."""
        distinct = dict.fromkeys(note for row in self.notes for note in row)
        return {note: chr(ord("a") + i % 26) * (i // 26 + 1) for i, note in enumerate(distinct)}

    def rows(self) -> Iterator[tuple[tuple[Text, ...], str]]:
        """Each row's cells, and the letters of its notes."""
        letters = self.footnotes
        for row, cells in enumerate(zip(*self.columns.values(), strict=True)):
            notes = self.notes[row] if self.notes else ()
            yield cells, ",".join(letter for note, letter in letters.items() if note in notes)


@dataclass(frozen=True)
class Picture:
    caption: str
    # A Matplotlib figure for each page that it takes.
    figures: list[Any]
    is_fixed: bool = False


Block: TypeAlias = Paragraph | ReportTable | Picture


class Section(NamedTuple):
    heading: str
    # Each block comes with its label, such as "Table 2". A paragraph's label is empty.
    blocks: list[tuple[str, Block]]


@dataclass(kw_only=True)
class Document:
    title: str
    answers: list[Paragraph] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    appendix: list[ReportTable] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    # Each column's name with what it was read as, and each reason with the rows that it left out.
    columns_read: list[tuple[Hashable, str]] = field(default_factory=list)
    left_out: list[tuple[str, Iterable[Hashable]]] = field(default_factory=list)
    warnings_on_input: list[str] = field(default_factory=list)
    # The results at full precision, by the name of their worksheet.
    numbers: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The arrays that a web page needs to follow the reader's prevalence, or else why it cannot.
    live: dict[str, Array] = field(default_factory=dict)
    why_fixed: str = ""

    def sections(self) -> list[Section]:
        methods = " ".join([*self.methods, f"The analysis used pvframe {__version__}."])
        references = [Paragraph(reference) for reference in cited_in(methods)]
        content: dict[str, Sequence[Block]] = {
            "Findings": self.answers,
            "Tables": self.tables,
            "Figures": self.pictures,
            "Methods": [Paragraph(methods)],
            "Data": [
                *map(Paragraph, self.warnings_on_input),
                *self._about_the_data(),
                *self.appendix,
            ],
            "References": references,
        }
        counts = {ReportTable: 0, Picture: 0}

        def labelled(block: Block) -> tuple[str, Block]:
            if isinstance(block, Paragraph):
                return "", block
            counts[type(block)] += 1
            word = "Table" if isinstance(block, ReportTable) else "Figure"
            return f"{word} {counts[type(block)]}", block

        return [
            Section(name, [*map(labelled, blocks)]) for name, blocks in content.items() if blocks
        ]

    def _about_the_data(self) -> Iterator[Block]:
        names, meanings = zip(*self.columns_read, strict=True)
        yield ReportTable(
            caption="How each column was read.",
            columns={"Column": [*map(one_line, names)], "Read as": meanings},
            is_prose=True,
        )
        listed = [(reason, text) for reason, rows in self.left_out if (text := _row_list(rows))]
        if not listed:
            yield Paragraph("No row was left out.")
            return
        reasons, lists = zip(*listed, strict=True)
        columns: dict[str, Sequence[Text]] = {"Reason": reasons, "Rows": lists}
        yield ReportTable(
            caption="Rows that were left out.",
            legend="Rows go by their number in the file, or by their label in the frame.",
            columns=columns,
            is_prose=True,
        )


def _row_list(labels: Iterable[Any]) -> str:
    """List the labels with consecutive integers as ranges, such as "2, 5–9"."""
    runs: list[list[Any]] = []
    for label in labels:
        if runs and type(label) is type(runs[-1][-1]) is int and label == runs[-1][-1] + 1:
            runs[-1][1:] = [label]
        else:
            runs.append([label])
    more = ", and more" if len(runs) > _MOST_LISTED else ""
    return ", ".join("–".join(map(one_line, run)) for run in runs[:_MOST_LISTED]) + more
