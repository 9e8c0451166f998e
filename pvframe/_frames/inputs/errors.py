"""The one error for impossible input."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

FAILURE_COLUMNS = ["row", "position", "column", "value", "problem", "fix"]
SHOWN = 5


class ValidationError(ValueError):
    """The input is impossible, or it cannot be told which columns are meant.

    The message lists the first few bad values. `failures` has them all.
    """

    def __init__(
        self, message: str, failures: pd.DataFrame | Callable[[], pd.DataFrame] | None = None
    ) -> None:
        super().__init__(message)
        self._failures = failures

    @property
    def failures(self) -> pd.DataFrame:
        """A row per bad value: `row` (its label), `position`, `column`, `value`, `problem`, `fix`.

        Empty where the trouble is with the columns or an argument.
        """
        if self._failures is None:
            self._failures = pd.DataFrame(columns=FAILURE_COLUMNS)
        elif not isinstance(self._failures, pd.DataFrame):
            self._failures = self._failures()
        return self._failures

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.failures)


def show(value: object) -> str:
    """A value as the user typed it, cut short."""
    text = repr(str(value)) if isinstance(value, str) else str(value)
    if isinstance(value, tuple):
        text = f"({', '.join(map(show, value))})"
    return text if len(text) <= 60 else text[:57] + "..."


def list_failures(first: pd.DataFrame, total: int, rows: Sequence[object] | None = None) -> str:
    """The message's body. `rows` replaces the row labels."""
    first = first.head(SHOWN)
    labels = first["row"] if rows is None else rows
    lines = [f"{total:,} impossible value{'s' * (total != 1)}:"]
    for row, (column, value, problem, fix) in zip(
        labels, first[["column", "value", "problem", "fix"]].itertuples(index=False), strict=False
    ):
        lines.append(f"  row {show(row)}, column {show(column)}: {show(value)} {problem}. {fix}")
    if total > len(first):
        lines.append(f"  ... and {total - len(first):,} more.")
    return "\n".join(lines)
