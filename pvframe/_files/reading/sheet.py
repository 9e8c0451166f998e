"""What a sheet shows besides its values, found before they are loaded."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from pvframe._files import limits

# A number shown times 100 with a percent sign, and one that only has the sign put after it.
SCALED, LABELLED = "scaled", "labelled"
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')


@dataclass
class Sheet:
    # How far its values reach, and their characters.
    rows: int = 0
    columns: int = 0
    text: int = 0
    # The first row, the row after the last, and the first column of each merged range.
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    # By column and kind of percentage, the rows.
    percents: dict[tuple[int, str], list[int]] = field(default_factory=lambda: defaultdict(list))

    def check_size(self) -> None:
        limits.check_sheet(self.rows, self.columns, self.text)
        limits.check_memory(self.rows * self.columns, self.text)


def check_together(sheets: list[Sheet]) -> None:
    """The older formats are loaded whole."""
    spans, text = [one.rows * one.columns for one in sheets], sum(one.text for one in sheets)
    if sheets:
        widest = sheets[spans.index(max(spans))]
        limits.check_sheet(widest.rows, widest.columns, text, sum(spans) - max(spans))
        limits.check_memory(sum(spans), text)


def percent_kind(number_format: str) -> str | None:
    """A % in quotes or after a backslash is a label, and one after "_" or "*" is only spacing."""

    def literal(found: re.Match[str]) -> str:
        return "\0" if found[0][0] in '"\\' and "%" in found[0] else ""

    for_positives = _LITERALS.sub(literal, number_format).split(";")[0]
    return SCALED if "%" in for_positives else LABELLED if "\0" in for_positives else None
