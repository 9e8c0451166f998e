"""The one model of a report, which says nothing of any format."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.references import cited_in
from pvframe._frames.results.labels import one_line, printable
from pvframe._version import __version__

_MOST_LISTED = 2000


class Live(NamedTuple):
    """Text that a page rewrites for the reader's own prevalence: this value of that test."""

    text: str
    value: str
    test: int


Text: TypeAlias = str | Live | list[str | Live]


def pieces(text: Text) -> list[str | Live]:
    parts = text if isinstance(text, list) else [text]
    return [part if isinstance(part, Live) else printable(part) for part in parts]


def plain(text: Text) -> str:
    return "".join(part.text if isinstance(part, Live) else part for part in pieces(text))


@dataclass(frozen=True)
class Paragraph:
    text: Text
    # In bold, before the text.
    lead: str = ""


@dataclass(frozen=True, kw_only=True)
class ReportTable:
    caption: Text
    # By heading, the cells. The first column names the rows.
    columns: dict[str, Sequence[Text]]
    # For each row, if any has one.
    notes: Sequence[Sequence[str]] = ()
    legend: str = ""
    # Whether the cells are words, which wrap, or figures, which do not.
    is_prose: bool = False
    # Whether it depends on the prevalence, but cannot follow the reader's.
    is_fixed: bool = False

    @property
    def footnotes(self) -> dict[str, str]:
        """By note, its letter."""
        distinct = dict.fromkeys(note for row in self.notes for note in row)
        return {note: chr(97 + at % 26) * (at // 26 + 1) for at, note in enumerate(distinct)}

    def rows(self) -> Iterator[tuple[tuple[Text, ...], str]]:
        """Each row's cells, and the letters of its notes."""
        letters = self.footnotes
        for at, cells in enumerate(zip(*self.columns.values(), strict=True)):
            own = self.notes[at] if self.notes else ()
            yield cells, ",".join(letter for note, letter in letters.items() if note in own)


@dataclass(frozen=True)
class Picture:
    caption: str
    # A Matplotlib figure for each page that it takes.
    figures: list[Any]
    is_fixed: bool = False


MarkerBlock: TypeAlias = Paragraph | ReportTable | Picture


class Section(NamedTuple):
    heading: str
    # Each with its label, such as "Table 2", if it has one.
    blocks: list[tuple[str, MarkerBlock]]


@dataclass(kw_only=True)
class Document:
    title: str
    answers: list[Paragraph] = field(default_factory=list)
    results: list[ReportTable] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    appendix: list[ReportTable] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    # Each column's name with what it was read as, and each reason with the rows that it left out.
    read: list[tuple[Hashable, str]] = field(default_factory=list)
    left_out: list[tuple[str, Iterable[Hashable]]] = field(default_factory=list)
    warnings_on_input: list[str] = field(default_factory=list)
    # By a sheet's name, results at full precision.
    numbers: dict[str, pd.DataFrame] = field(default_factory=dict)
    # What a page needs to follow the reader's prevalence, by name; or else why it cannot.
    live: dict[str, Array] = field(default_factory=dict)
    why_fixed: str = ""

    def sections(self) -> list[Section]:
        methods = " ".join([*self.methods, f"The analysis used pvframe {__version__}."])
        references = [Paragraph(one) for one in cited_in(methods)]
        content: dict[str, Sequence[MarkerBlock]] = {
            "Findings": self.answers,
            "Tables": self.results,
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

        def labelled(block: MarkerBlock) -> tuple[str, MarkerBlock]:
            if isinstance(block, Paragraph):
                return "", block
            counts[type(block)] += 1
            word = "Table" if isinstance(block, ReportTable) else "Figure"
            return f"{word} {counts[type(block)]}", block

        return [Section(name, [*map(labelled, one)]) for name, one in content.items() if one]

    def _about_the_data(self) -> Iterator[MarkerBlock]:
        names, meanings = zip(*self.read, strict=True)
        yield ReportTable(
            caption="How each column was read.",
            columns={"Column": [*map(one_line, names)], "Read as": meanings},
            is_prose=True,
        )
        listed = [(reason, rows) for reason, one in self.left_out if (rows := _row_list(one))]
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
    """Such as "2, 5–9"."""
    runs: list[list[Any]] = []
    for label in labels:
        if runs and type(label) is type(runs[-1][-1]) is int and label == runs[-1][-1] + 1:
            runs[-1][1:] = [label]
        else:
            runs.append([label])
    more = ", and more" if len(runs) > _MOST_LISTED else ""
    return ", ".join("–".join(map(one_line, run)) for run in runs[:_MOST_LISTED]) + more
