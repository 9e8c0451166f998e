"""The one error for impossible input."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from pvframe._core.text import counted

FAILURE_COLUMNS = ["row", "position", "column", "value", "problem", "fix"]
MAX_LISTED = 5


class ValidationError(ValueError):
    """The input is impossible, or it cannot be told which columns are meant.

    It is a subclass of ValueError. The message lists the first five impossible values, each
    with its row, its column and how to fix it, and `failures` has them all.

    Parameters
    ----------
    message : str
        What is wrong, and how to fix it.
    failures : pandas.DataFrame or callable, optional
        The table of impossible values, or a function with no arguments that builds it on
        first use. By default the table is empty.

    See Also
    --------
    PredictiveValues.validate : Check a frame without computing any result.

    Notes
    -----
    With ``errors="coerce"``, a row with an impossible value gets missing results and a note
    instead. Columns that are absent or ambiguous still raise this error.

    Examples
    --------
    >>> import pandas as pd
    >>> import pvframe
    >>> df = pd.DataFrame({"tp": [45, -1], "fn": [5, 6], "fp": [5, 4], "tn": [95, 96]})
    >>> try:
    ...     df.pv.ci(prevalence=0.05)
    ... except pvframe.ValidationError as error:
    ...     print(str(error).splitlines()[1])
      row 1, column 'tp': -1 is negative. Give 0 or more, or leave the cell empty if unknown.
    """

    def __init__(
        self, message: str, failures: pd.DataFrame | Callable[[], pd.DataFrame] | None = None
    ) -> None:
        super().__init__(message)
        self._failures = failures

    @property
    def failures(self) -> pd.DataFrame:
        """Every impossible value, in the order of the frame's rows.

        Returns
        -------
        pandas.DataFrame
            One row for each value, with the columns ``row`` (its index label), ``position``
            (counted from 0), ``column``, ``value``, ``problem`` and ``fix``. It is empty if the
            error is about the columns or an argument.

        See Also
        --------
        PredictiveValues.validate : Check a frame without computing any result.

        Examples
        --------
        >>> import pandas as pd
        >>> import pvframe
        >>> df = pd.DataFrame({"tp": [45, -1], "fn": [5, 6], "fp": [5, 4], "tn": [95, 96]})
        >>> try:
        ...     df.pv.ci(prevalence=0.05)
        ... except pvframe.ValidationError as error:
        ...     print(error.failures[["row", "column", "value", "problem"]])
           row column value      problem
        0    1     tp    -1  is negative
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
    first = first.head(MAX_LISTED)
    labels = first["row"] if rows is None else rows
    lines = [f"{counted(total, 'impossible value')}:"]
    for row, (column, value, problem, fix) in zip(
        labels, first[["column", "value", "problem", "fix"]].itertuples(index=False), strict=False
    ):
        lines.append(f"  row {show(row)}, column {show(column)}: {show(value)} {problem}. {fix}")
    if total > len(first):
        lines.append(f"  ... and {total - len(first):,} more.")
    return "\n".join(lines)
