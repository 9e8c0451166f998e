"""The content of a report, independent of its format."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pvframe._core.references import cited_in
from pvframe._core.spelling import phrase
from pvframe._core.text import listed
from pvframe._frames.results.labels import one_line, printable
from pvframe._version import __version__

FINDINGS = "Findings"
_MAX_LISTED = 2000
_NUMBER = re.compile(r"\d[\d,.]*")
# A letter of Hebrew, Arabic or another script that runs from right to left.
_RTL = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
_END_OF_RTL = re.compile(f"(?<={_RTL})(?![ \u200c\u200d]?{_RTL}|\u200e)")


class UsersHeading(str):
    """A heading from the user's data. As a key it equals no other, so it cannot displace ours."""

    __eq__, __hash__ = object.__eq__, object.__hash__


class Live(NamedTuple):
    """Text that a web page recomputes for the reader's prevalence, and whose value it is."""

    text: str
    value: str
    test: int
    # Whether it stands in a sentence, which spells out what its limits are.
    is_prose: bool = False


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
    # Whether it closes its section's text, though more may be added after it.
    is_last: bool = False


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
    # How many of the last columns are prose, which wraps as the names do. Numbers never wrap.
    n_prose_columns: int = 0
    # Whether it depends on the prevalence, but cannot follow one that the reader chooses.
    is_fixed: bool = False

    @property
    def _notes_on_all(self) -> list[str]:
        """These need no letter, and join the legend."""
        return [
            note for row in self.notes[:1] for note in row if all(note in r for r in self.notes)
        ]

    @property
    def full_legend(self) -> str:
        return " ".join([self.legend, *self._notes_on_all]).strip()

    @property
    def footnotes(self) -> dict[str, str]:
        """Map each other note to its letter: a to z, then aa, bb and so on."""
        on_all = self._notes_on_all
        distinct = dict.fromkeys(note for row in self.notes for note in row if note not in on_all)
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
    # By heading, the sections of results; and by their bold lead, the paragraphs of the methods.
    results: dict[str, list[Block]] = field(default_factory=lambda: {FINDINGS: []})
    methods: dict[str, list[str]] = field(default_factory=dict)
    # Each column's name with what it was read as, and each reason with the rows that it left out.
    columns_read: list[tuple[Hashable, str]] = field(default_factory=list)
    left_out: list[tuple[str, Iterable[Hashable]]] = field(default_factory=list)
    # By note, the names of the rows that have it. Advice is for the author, and is not printed.
    notes_on_data: dict[str, dict[str, None]] = field(default_factory=dict)
    advice: dict[str, dict[str, None]] = field(default_factory=dict)
    # The results at full precision, by the name of their worksheet.
    numbers: dict[str, pd.DataFrame] = field(default_factory=dict)
    # What a web page needs to follow the reader's prevalence. It is empty if the page cannot.
    live: dict[str, object] = field(default_factory=dict)

    def add(self, heading: str, *blocks: Block) -> None:
        self.results.setdefault(heading, []).extend(blocks)

    def add_methods(self, lead: str, sentences: Iterable[str]) -> None:
        """A sentence is said once, though a later table's may have other numbers in it."""
        for sentence in sentences:
            said = (earlier for paragraph in self.methods.values() for earlier in paragraph)
            if _NUMBER.sub("", sentence) not in (_NUMBER.sub("", earlier) for earlier in said):
                self.methods.setdefault(lead, []).append(sentence)

    @property
    def has_picture(self) -> bool:
        return any(isinstance(block, Picture) for block in self.results[FINDINGS])

    def add_picture(self, heading: str, picture: Picture) -> None:
        """The first picture of a report stands with its findings instead."""
        self.add(heading if self.has_picture else FINDINGS, picture)

    def sections(self) -> list[Section]:
        paragraphs = self.methods | {"Software": [f"The analysis used pvframe {__version__}."]}
        texts = {lead: " ".join(sentences) for lead, sentences in paragraphs.items() if sentences}
        references = cited_in(" ".join(texts.values()))
        # Newcombe has two papers of 1998, which need their letters only if both are cited.
        if "Newcombe (1998)" not in " ".join(texts.values()):
            texts = {lead: text.replace("(1998b)", "(1998)") for lead, text in texts.items()}
        else:
            references = [text.replace(" 1998;17:873", " 1998b;17:873") for text in references]
        methods = [Paragraph(text, f"{lead}.") for lead, text in texts.items()]
        content: dict[str, Sequence[Block]] = {
            **self.results,
            FINDINGS: _run_together(sorted(self.results[FINDINGS], key=_place_in_findings)),
            "Methods": methods,
            "References": [*map(Paragraph, references)],
            "Appendix on the data": [*self._about_the_data()],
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
        columns_read = [(one_line(name), meaning) for name, meaning in self.columns_read]
        yield _list_table("How each column was read.", "Column", "Read as", columns_read)
        if notes := [(listed(names, 12), note) for note, names in self.notes_on_data.items()]:
            yield _list_table("Notes on the values.", "Applies to", "Note", notes)
        left_out = [(reason, text) for reason, rows in self.left_out if (text := _row_list(rows))]
        if not left_out:
            yield Paragraph("No row of the data was left out.")
            return
        numbering = phrase("label in the index of the data frame", "row number in the file")
        caption = f"Rows that were left out, by their {numbering}."
        yield _list_table(caption, "Reason", "Rows", left_out)


def _place_in_findings(block: Block) -> int:
    """The sentences come first, then the table, and then the picture."""
    if isinstance(block, Paragraph):
        return int(block.is_last)
    return 2 if isinstance(block, ReportTable) else 3


def _run_together(blocks: list[Block]) -> list[Block]:
    """Join the single sentences that several sections add. A test's own results stand apart."""

    def is_plain(block: Block) -> bool:
        return isinstance(block, Paragraph) and isinstance(block.text, str)

    joined: list[Block] = []
    for are_plain, group in groupby(blocks, is_plain):
        run = list(group)
        texts = (plain(block.text) for block in run if isinstance(block, Paragraph))
        joined += [Paragraph(" ".join(texts))] if are_plain else run
    return joined


def _list_table(caption: str, first: str, second: str, rows: list[tuple[str, str]]) -> ReportTable:
    columns = dict(zip((first, second), zip(*dict.fromkeys(rows), strict=True), strict=True))
    return ReportTable(caption=caption, columns={**columns}, n_prose_columns=1)


def _row_list(labels: Iterable[Any]) -> str:
    """List the labels with consecutive integers as ranges, such as "2, 5–9"."""
    runs: list[list[Any]] = []
    for label in labels:
        if runs and type(label) is type(runs[-1][-1]) is int and label == runs[-1][-1] + 1:
            runs[-1][1:] = [label]
        else:
            runs.append([label])
    more = ", and more" if len(runs) > _MAX_LISTED else ""
    return ", ".join("–".join(map(one_line, run)) for run in runs[:_MAX_LISTED]) + more
