"""The verbs on one row per subject."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Unresolved
from pvframe._accessor.parameters import SUBJECT_PARAMETERS
from pvframe._accessor.progress import with_bar
from pvframe._core.docstrings import documented


class SubjectVerbs(Accessor):
    @documented(SUBJECT_PARAMETERS)
    def tabulate(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        by: Hashable | Sequence[Hashable] | None = None,
        cutoff: object = None,
        direction: str | Mapping[Hashable, str] = ">=",
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        below: object = None,
        above: object = None,
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        same_subjects: bool | None = None,
        case_groups: Hashable | Sequence[Hashable] | None = None,
    ) -> pd.DataFrame:
        """Turn one row per subject into one 2x2 table per marker.

        Parameters
        ----------
        direction : {">=", ">", "<=", "<"} or dict, default ">="
            How a positive value compares with the cutoff. A dict gives it by marker.
        against : column name, optional
            A second test on the same subjects. This adds the counts that `compare` needs, and
            counts only the subjects who have both results.
        same_subjects : bool, optional
            Whether a frame given as `cutoff` was chosen on these subjects, or on some of them. By
            default the subjects are taken to be the same if the counts are equal.

        Returns
        -------
        pandas.DataFrame
            One row for each stratum, marker and cutoff, with these columns:

            - The `by` columns, ``marker``, any ``cutoff``, ``tp``, ``fn``, ``fp`` and ``tn``.
            - ``missing_cases``, ``missing_controls``, ``indeterminate_cases`` and
              ``indeterminate_controls``, for subjects with no usable test result.
            - ``unverified_positives``, ``unverified_negatives`` and ``unverified_unknown``, for
              subjects with no reference result.
            - With `against`, ``comparator_tp``, ``comparator_fp``, ``both_tp`` and ``both_fp``.
            - With `cluster`, ``design_effect_cases`` and the same for ``controls``, ``positives``
              and ``negatives``.
            - With a measured reference standard, ``reference_cutoff`` and ``reference_direction``.
            - ``reading_note``, if there is something to say on how a column was read. Later verbs
              repeat it in their own notes.

        Raises
        ------
        pvframe.ValidationError
            If a column is not found, a code is not recognised, or a measurement has no cutoff.

        See Also
        --------
        best_cutoff : Choose each marker's cutoff from the data.
        ci : Predictive values from the counts.
        accuracy : Sensitivity and specificity from the counts.

        Notes
        -----
        A design effect is estimated as by Rao and Scott (1992), and is at least 1. It is enlarged
        where subjects are few or give very unequal numbers of samples. Later verbs divide the
        counts by it.

        A frame from `best_cutoff` keeps its adjustments for the search and for selection on the
        same subjects. On new subjects they are dropped, as those are an independent validation. If
        you scan several cutoffs and pick the best, pass ``simultaneous=True`` to the next verb.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 0, 0], "swab": ["pos", "neg", "neg", "neg"]})
        >>> subjects.pv.tabulate("ill", "swab").iloc[:, :5]
          marker  tp  fn  fp  tn
        0   swab   1   1   0   2
        """
        return self._run("tabulate", locals())

    @documented(SUBJECT_PARAMETERS)
    def best_cutoff(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        at_least: Mapping[str, float | str] | None = None,
        prevalence: float | str | None = None,
        direction: str | Mapping[Hashable, str] = "auto",
        folds: int | None = None,
        seed: int = 0,
        by: Hashable | Sequence[Hashable] | None = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        below: object = None,
        above: object = None,
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        workers: int | None = None,
        cutoff: Mapping[Hashable, object] | None = None,
        case_groups: Hashable | Sequence[Hashable] | None = None,
    ) -> pd.DataFrame:
        """Choose each marker's best cutoff from one row per subject, and give its 2x2 table.

        Parameters
        ----------
        prevalence : float or str, optional
            The prevalence, such as 0.05 or "5%". It is needed for a minimum predictive value in
            `at_least`, and for cross-validated predictive values.
        direction : {"auto", ">=", "<="} or dict, default "auto"
            How a positive value compares with the cutoff. "auto" tries both, and a dict gives it by
            marker.
        seed : int, default 0
            The seed for assigning subjects to folds at random.
        against : column name, optional
            A second test on the same subjects, as for `tabulate`. If it is a measurement, it gets
            its own best cutoff by the same rule.
        cutoff : dict, optional
            The cutoff of a measured reference standard, such as ``{"reference": 35}``. Its
            direction is ">=" unless `direction` gives another.

        Returns
        -------
        pandas.DataFrame
            One row for each stratum and marker, with the columns of `tabulate`, ``direction``,
            ``effective_cutoffs`` and ``cutoff_note``. `folds` adds ``sensitivity_cross_validated``
            and ``specificity_cross_validated``, and with a prevalence the same for ``ppv`` and
            ``npv``. A marker that is constant, cannot reach `at_least`, or lacks cases or controls
            has missing results and a note.

        Raises
        ------
        pvframe.ValidationError
            If a column is not found, or a code is not recognised.
        ValueError
            If `at_least` names an unknown measure, or a predictive value without `prevalence`.

        See Also
        --------
        tabulate : Apply these cutoffs to new subjects.
        auc : Summarize a marker over all its cutoffs.

        Notes
        -----
        By default the cutoff is the observed value that maximizes Youden's (1950) index,
        sensitivity + specificity - 1. Ties go to the fewest false positives, and then to ">=".

        The best of many cutoffs owes part of its result to chance. ``effective_cutoffs`` is the
        number of independent comparisons that the search was worth, and later verbs divide their
        tail probability by it. That widens the confidence intervals, but the estimates stay
        optimistic.

        It is 6 m^0.28, with m = 1 / (1 / cases + 1 / controls) capped at 2,000. It is 2 if
        `at_least` holds only a sensitivity or only a specificity. It is at most the number of gaps
        between the marker's values, and is doubled if the direction was searched too. This rule is
        pvframe's own, and is calibrated by simulation of the intervals' coverage.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "level": [9, 7, 5, 6, 2, 1]})
        >>> subjects.pv.best_cutoff("ill", at_least={"sensitivity": 1}).iloc[:, :7]
          marker  cutoff direction  tp  fn  fp  tn
        0  level     5.0        >=   3   0   1   2
        """
        return self._run("best_cutoff", locals())

    @documented(SUBJECT_PARAMETERS)
    def auc(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        direction: str | Mapping[Hashable, str] | pd.DataFrame = ">=",
        against: Hashable = None,
        by: Hashable | Sequence[Hashable] | None = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        below: object = None,
        above: object = None,
        weights: Hashable | pd.Series[Any] = None,
        cluster: Hashable | pd.Series[Any] = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        record: bool = False,
        prefix: str = "",
        workers: int | None = None,
        cutoff: Mapping[Hashable, object] | None = None,
        case_groups: Hashable | Sequence[Hashable] | None = None,
    ) -> pd.DataFrame:
        """Estimate the area under each marker's ROC curve, with a confidence interval.

        Parameters
        ----------
        direction : {">=", ">", "<=", "<"}, dict or pandas.DataFrame, default ">="
            Whether high values (">=" or ">") or low values point to disease. A dict gives it by
            marker, and a frame from `best_cutoff` supplies its markers and directions.
        against : column name, optional
            A second marker to compare each area with. All results are then for the subjects who
            have both values.
        cluster : column name or pandas.Series, optional
            Whose sample each row is. The area is still that of the samples, and its confidence
            interval has the variance between subjects of Obuchowski (1997).
        cutoff : dict, optional
            The cutoff of a measured reference standard, such as ``{"reference": 35}``. Its
            direction is ">=" unless `direction` gives another.
        case_groups : column name or list of column names, optional
            The groups of cases, such as stages. Each gets a row of its own, against all the
            controls.

        Returns
        -------
        pandas.DataFrame
            One row for each stratum and marker, with the `by` columns, ``marker``,
            ``auc_estimate``, ``auc_lower``, ``auc_upper``, ``auc_note``, ``cases`` and
            ``controls``. `against` adds the same three for ``auc_difference``, and ``auc_p``.

        Raises
        ------
        pvframe.ValidationError
            If a column is not found, or a code is not recognised.

        See Also
        --------
        best_cutoff : Choose a point on the curve.
        plot : Draw the curves, with ``plot.roc``.

        Notes
        -----
        The area A is the probability that a case has a more abnormal value than a control, with
        ties counted as half. With the standard error SE of DeLong et al. (1988), the confidence
        interval on the logit scale is::

            logit(A) ± z SE / (A (1 - A))

        With few cases, or an area near 1, that is too narrow, and it is widened to a score interval
        after Newcombe (2006). A difference between two areas has DeLong's paired interval and test,
        and is then widened likewise, by the method of Zou and Donner (2008).

        An area uses no cutoff, so it needs no adjustment for a cutoff search. If `direction` is a
        frame of markers that were selected on these subjects after ``simultaneous=True``, that
        adjustment is applied. Partial verification is not corrected for, and a note says so if it
        clearly depended on the marker.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "level": [9, 7, 5, 6, 2, 1]})
        >>> subjects.pv.auc("ill").pv.format()[["marker", "auc"]]
          marker               auc
        0  level  0.89 (0.26–0.99)
        """
        return self._run("auc", locals())

    progress_best_cutoff = with_bar(best_cutoff)
