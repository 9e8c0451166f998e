"""The verbs that present results as text, reports and plots."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Unresolved
from pvframe._core.settings import Columns, Settings

if TYPE_CHECKING:
    from pvframe._accessor.plots import Plots
    from pvframe._display.report.report import Report
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class PresentationVerbs(Accessor):
    def format(self, digits: int = 1, *, prefix: str = "", overwrite: bool = False) -> pd.DataFrame:
        """Replace each estimate and its limits with one text column, for a manuscript.

        `digits` is the decimals of a percentage; ratios get one more. Decimals are added to
        tell the limits apart, and where a value would look like 0 or 100% without being so.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.ci(prevalence="7%").pv.format().loc[0, "ppv"]
        '20.1% (13.9–30.5)'
        """
        return self._run("format", locals())

    def report(
        self,
        *,
        prevalence: Rate | Iterable[float | str] | None = None,
        design: Design = "case-control",
        method: str | Method | None = None,
        correct_verification: bool = False,
        title: str | None = None,
        label: Hashable | Sequence[Hashable] | None = None,
        top: int | None = None,
        per: int = 1000,
        by: Hashable | Sequence[Hashable] | None = None,
        against: Hashable = None,
        pool: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        direct: bool = False,
        truth: Hashable | pd.Series[Any] = None,
        markers: Hashable | Iterable[Hashable] | None = None,
        cutoff: object = None,
        direction: str | Mapping[Hashable, str] | None = None,
        at_least: Mapping[str, float | str] | None = None,
        folds: int | None = None,
        cluster: Hashable | pd.Series[Any] = None,
        weights: Hashable | pd.Series[Any] = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        unresolved: Unresolved = "exclude",
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        errors: Errors = "raise",
    ) -> Report:
        """One document with the findings, tables, pictures and methods.

        The rows are counts; or the studies of a review, with `pool`; or subjects, with `truth`.
        Arguments not described here are those of `ci`, `pool`, `tabulate` and `best_cutoff`. It
        needs the `report` extra.

        Parameters
        ----------
        prevalence : as for `ci`, or a list of values
            The report leads with the first.
        label : column name or a list of them, optional
            Names the rows.
        top : int, optional
            Show this many rows, those with the highest lower limit for the PPV, with limits that
            allow for picking them. By default it is all rows up to 30, and else 10.
        per : int
            How many people the expected counts are for.
        against : optional
            The comparator: a group of a review, or a column of subjects.
        pool : bool
            Pool each group of `by`, with limits that hold with few studies.
        cutoff : optional
            As for `tabulate`. A measurement that has none gets its best one.
        """
        from pvframe._display.report.report import report
        from pvframe._display.report.request import Request

        return report(self._frame, Settings.among(locals()), Request.among(locals()))

    @property
    def plot(self) -> Plots:
        """The pictures: `forest`, `prevalence`, `roc` and `sroc`."""
        from pvframe._accessor.plots import Plots

        return Plots(self._frame)
