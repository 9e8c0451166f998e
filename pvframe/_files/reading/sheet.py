"""A sheet's size and formatting, which are scanned before its values are loaded."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from pvframe._files import limits

# A scaled format shows 0.07 as "7%". A literal one only appends the sign, and shows 7 as "7%".
SCALED_PERCENT, LITERAL_PERCENT = "scaled", "literal"
# In a number format: quoted text, an escaped character, padding, and a colour or a condition.
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')


@dataclass
class SheetInfo:
    # The extent of its values, and the number of characters in its text.
    n_rows: int = 0
    n_columns: int = 0
    text_size: int = 0
    # The first row, the row after the last, and the first column of each merged range.
    merged_cells: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    # Text such as "#REF!", by row and column.
    error_cells: dict[tuple[int, int], str] = field(default_factory=dict)
    # The rows that have a percent format, by column and kind of format.
    percent_rows: dict[tuple[int, str], list[int]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def check_size(self) -> None:
        limits.check_sheet(self.n_rows, self.n_columns, self.text_size)
        limits.check_memory(self.n_rows * self.n_columns, self.text_size)


def percent_kind(number_format: str) -> str | None:
    """A % in quotes or after a backslash is literal, and one after "_" or "*" is only padding."""

    def flag_literal_percent(match: re.Match[str]) -> str:
        return "\0" if match[0][0] in '"\\' and "%" in match[0] else ""

    # A format's first section is the one for positive numbers.
    section = _FORMAT_LITERALS.sub(flag_literal_percent, number_format).split(";")[0]
    return SCALED_PERCENT if "%" in section else LITERAL_PERCENT if "\0" in section else None
