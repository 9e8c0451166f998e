"""The verbs that describe a test's performance from counts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._accessor.parameters import COUNT_PARAMETERS
from pvframe._core.docstrings import documented
from pvframe._core.settings import DEFAULT_PROPORTION_METHOD, Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class PerformanceVerbs(Accessor):
    @documented(COUNT_PARAMETERS)
    def accuracy(
        self,
        method: str | Method = DEFAULT_PROPORTION_METHOD,
        *,
        ratio_method: str | Method = "gart_nam",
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
        """Append sensitivity, specificity and likelihood ratios, with confidence intervals.

        Parameters
        ----------
        method : str or Method, default "wilson"
            By default, rows that are adjusted for a search or a selection get "scas" instead.
            The method for sensitivity and specificity. Any method for one proportion will do, such
            as "clopper_pearson" or "jeffreys".
        ratio_method : str or Method, default "gart_nam"
            The method for the likelihood ratios, such as "walter" or "mover_j".

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``sensitivity_*``, ``specificity_*``,
            ``lr_positive_*`` and ``lr_negative_*`` (each an ``estimate``, ``lower`` and ``upper``),
            ``accuracy_method`` and ``accuracy_note``.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.
        ValueError
            If a method is unknown or of the wrong kind, or a result column already exists.

        See Also
        --------
        ci : Predictive values.
        agreement : The counterpart for a comparator that is not a reference standard.
        findings : Express these rates as numbers of people.

        Notes
        -----
        None of these measures needs a prevalence::

            Se = tp / (tp + fn)        LR+ = Se / (1 - Sp)
            Sp = tn / (tn + fp)        LR- = (1 - Se) / Sp

        By default the rates have the score interval of Wilson (1927), and the likelihood ratios
        have the skewness-corrected score interval of Gart and Nam (1988).

        Earlier adjustments for a cutoff search, selection among rows, clustering and partial
        verification are applied, with a note. A second call with a `prefix` adjusts for selection
        and verification only if its own arguments say so.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.accuracy().pv.format()[["sensitivity", "lr_positive"]]
                 sensitivity       lr_positive
        0  91.2% (77.0–97.0)  3.34 (2.15–5.83)
        """
        return self._run("accuracy", locals())

    @documented(COUNT_PARAMETERS)
    def findings(
        self,
        per: float = 1000,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        correct_verification: bool = False,
        columns: Columns | None = None,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        count_indeterminate: bool = False,
    ) -> pd.DataFrame:
        """Append the expected true and false positives and negatives among the people tested.

        These are the numbers of a GRADE summary of findings. The rows are counts, or the results of
        `accuracy` or `pool`.

        Parameters
        ----------
        per : float, default 1000
            The number of people tested.
        count_indeterminate : bool, default False
            Whether those people include the ones whose result is indeterminate. It needs the
            columns ``indeterminate_cases`` and ``indeterminate_controls``, which `tabulate` gives.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``expected_tp_*``, ``expected_fn_*``,
            ``expected_fp_*`` and ``expected_tn_*`` (each an ``estimate``, ``lower`` and ``upper``),
            and ``findings_note``. `count_indeterminate` adds ``expected_indeterminate_*``.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, there is no prevalence, or `prevalence` contradicts the one
            that the frame's results record.
        ValueError
            If `per` is not a positive number.

        See Also
        --------
        accuracy : Choose the method and confidence level for the rates.
        pool : Pool the rates of several studies.

        Notes
        -----
        For N people, sensitivity Se, specificity Sp and prevalence p::

            tp = N p Se                    fn = N p (1 - Se)
            fp = N (1 - p) (1 - Sp)        tn = N (1 - p) Sp

        The confidence limits come from putting those of Se and Sp into the same formulas, so the
        prevalence is treated as certain. The rates are the ones that `accuracy` or `pool` put in
        the frame. If there are none, they are computed with the interval of Wilson (1927).

        With `count_indeterminate`, tp and fn are multiplied by the share of cases with a clear
        result, and fp and tn by that of controls. The shares have Wilson's limits, which are
        combined with those of the rates as by Zou and Donner (2008).

        Earlier adjustments for a cutoff search, selection among rows, clustering and partial
        verification are applied. If the frame's rates lack one of them, the rates are computed
        again from the counts, with a note.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.findings(prevalence="7%").pv.format().loc[0, "expected_tp"]
        '64 (54–68)'
        """
        return self._run("findings", locals())

    @documented(COUNT_PARAMETERS)
    def meets(
        self,
        *,
        ppv: float | str | None = None,
        npv: float | str | None = None,
        sensitivity: float | str | None = None,
        specificity: float | str | None = None,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        control: Literal["fdr", "familywise"] | None = "fdr",
        alpha: float = 0.025,
        correct_verification: bool = False,
        columns: Columns | None = None,
        errors: Errors = "raise",
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append whether each row exceeds all the performance goals, by exact one-sided tests.

        Give at least one goal, as a proportion or as text such as "90%".

        Parameters
        ----------
        ppv : float or str, optional
            The value that the positive predictive value must exceed.
        npv : float or str, optional
            The value that the negative predictive value must exceed.
        sensitivity : float or str, optional
            The value that the sensitivity must exceed.
        specificity : float or str, optional
            The value that the specificity must exceed.
        control : {"fdr", "familywise", None}, default "fdr"
            How to adjust for testing many rows. "fdr" holds the false discovery rate to `alpha`
            (Benjamini and Hochberg, 1995), and "familywise" the probability of any false claim
            (Holm, 1979). None judges each row alone.
        alpha : float, default 0.025
            The one-sided significance level. The default corresponds to the lower limit of a
            two-sided 95% confidence interval.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``goal_p``, ``goal_adjusted_p`` (after `control`),
            ``goal_met`` (whether that is at most `alpha`), ``goal_note`` and ``goal_tested`` (the
            goals in words).

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or a goal for a predictive value in a case-control study has
            no prevalence.
        ValueError
            If there is no goal, or a goal or `alpha` is not strictly between 0 and 1.

        See Also
        --------
        ci : Simultaneous confidence intervals for the rows of a panel.
        pvframe.sample_size.one_test : The sample size needed to show that a goal is met.

        Notes
        -----
        A goal's p-value is the tail probability at which the exact lower confidence limit equals
        the goal. That limit is Clopper and Pearson's (1934) for a sensitivity, a specificity or a
        cohort's predictive value. For other predictive values it is the melded limit of Fay,
        Proschan and Brittain (2015). As all goals must be met, ``goal_p`` is the largest of their
        p-values.

        After a cutoff search, ``goal_p`` is multiplied by ``effective_cutoffs``. Clustering and an
        earlier correction for partial verification are allowed for. If the rows were selected after
        ``simultaneous=True``, `control` still counts the rows that were dropped. Each copy of a
        row, as from `at_prevalence`, counts as a test, with a note.

        Examples
        --------
        >>> panel = pd.DataFrame({"tp": [31, 20], "fn": [3, 14], "fp": 12, "tn": 32})
        >>> panel.pv.meets(ppv=0.12, prevalence="7%")["goal_met"].tolist()
        [True, False]
        """
        return self._run("meets", locals())
