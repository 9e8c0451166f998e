"""The verbs that give predictive values from counts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._accessor.progress import with_bar
from pvframe._core.settings import Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe._frames.registry import Methods
    from pvframe._prior import Beta


class CountVerbs(Accessor):
    def ci(
        self,
        methods: Methods | None = None,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        clip: bool = True,
        layout: Layout = "wide",
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append each row's PPV and NPV, with limits.

        Parameters
        ----------
        methods : name, method object, or a list or dict of them, optional
            One method gives ``ppv_estimate``; a list or dict gives ``ppv_<label>_estimate``. The
            default is `gart_nam` for a known prevalence, `bayes` for a sampled one, and `wilson`
            for a cohort. ``pvframe.list_methods()`` shows them all.
        prevalence : number, text such as "7%" or "1/250000", column name, or Series, optional
            Wins over the frame's own prevalence columns.
        design : {"case-control", "cohort"}
            A cohort's prevalence is the table's own share of cases.
        correct_verification : bool
            As for `accuracy`.
        columns : dict, optional
            Role to column name, such as ``{"tp": "hits"}``. A role mapped to None is ignored.
        confidence_level : float
        alternative : {"two-sided", "greater", "less"}
            "greater" gives a lower limit only, and "less" an upper one.
        simultaneous : bool
            Limits that hold for all rows at once, and so for whichever you then pick. Any column
            `effective_cutoffs`, and any design effects, are allowed for with or without it.
        clip : bool
            Clip limits that leave [0, 1], with a note.
        layout : {"wide", "long"}
            "long" gives one row per input row, method and measure.
        errors : {"raise", "coerce"}
            "coerce" gives impossible rows missing results and a note.
        record : bool
            Also add `confidence_level`, `alternative` and, where one was used, `prevalence` as
            columns, so that a saved table says what it holds. Plots label with them.
        prefix : str
            Put before each new column's name.
        overwrite : bool
            Replace result columns that already exist, which is otherwise an error.
        workers : int, optional
            Threads; by default chosen by size and cores.

        Raises
        ------
        pvframe.ValidationError
            For impossible values, or columns that do not fix the 2x2 table.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.ci(prevalence="7%").filter(like="ppv").round(3)
           ppv_estimate  ppv_lower  ppv_upper
        0         0.201      0.139      0.305
        """
        return self._run("ci", locals())

    def validate(
        self,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        columns: Columns | None = None,
    ) -> pd.DataFrame:
        """Return the frame if `ci` could read it with these arguments, or raise as it would."""
        return self._run("validate", locals())

    def at_prevalence(
        self, values: float | str | Iterable[float | str], *, columns: Columns | None = None
    ) -> pd.DataFrame:
        """One row per row and value, with the value in a `prevalence` column.

        The old prevalence columns are dropped, and so are `ci`'s results for them.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.at_prevalence([0.01, "10%"])
           TP  FN  FP  TN  prevalence
        0  31   3  12  32        0.01
        0  31   3  12  32        0.10
        """
        return self._run("at_prevalence", locals())

    def first_positive(
        self,
        methods: str | Sequence[str] = "bayes",
        *,
        prior: Beta | Mapping[str, Beta] | None = None,
        sensitivity: Rate | None = None,
        sensitivity_prior: Beta | None = None,
        prevalence: Rate | None = None,
        prevalence_prior: Beta | None = None,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        layout: Layout = "wide",
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append the PPV of a screening test that has had few or no false positives so far.

        It needs only false positives, controls and a prevalence. After Smith, Winkler and Fryback
        (2000). Arguments not described here are those of `ci`.

        Parameters
        ----------
        methods : {"bayes", "rule_of_three", "exact"}, or a list of them
            The last two are one-sided bounds.
        prior : Beta, or a dict of label to Beta, optional
            For the false-positive rate; Jeffreys' by default.
        sensitivity : number, text, column name or Series, optional
            Taken as certain. By default it comes from the frame's cases or its sensitivity column,
            and is 1 where there is neither.
        sensitivity_prior, prevalence_prior : Beta, optional
            Updated by the frame's counts, if it has any.

        Examples
        --------
        >>> from pvframe import Beta
        >>> screen = pd.DataFrame({"false_positives": [0], "controls": [13_000]})
        >>> found = screen.pv.first_positive(prior=Beta(1, 999), prevalence="1/250000")
        >>> print(found.loc[0, "ppv_estimate"].round(5))
        0.05303
        """
        return self._run("first_positive", locals())

    def coverage(
        self,
        methods: Methods | None = None,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        clip: bool = True,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append how often each method's interval really covers, for each row's design.

        A row gives `cases`, `controls` and the true `sensitivity` and `specificity`, or counts
        whose rates are taken as true. The sum over possible tables is exact to 1e-9.

        The columns are `ppv_coverage`, `ppv_too_high` (the whole interval lies above the truth),
        `ppv_too_low` and `ppv_length`, all given that there is an interval; `ppv_undefined`, the
        chance that there is none; and the same for the NPV. The arguments are those of `ci`.
        """
        return self._run("coverage", locals())

    progress_ci = with_bar(ci)
    progress_coverage = with_bar(coverage)
