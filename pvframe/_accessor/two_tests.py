"""The verbs on two tests."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._accessor.parameters import COUNT_PARAMETERS
from pvframe._core.docstrings import documented
from pvframe._core.settings import DEFAULT_PROPORTION_METHOD, Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class TwoTestVerbs(Accessor):
    @documented(COUNT_PARAMETERS)
    def compare(
        self,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        scale: Literal["difference", "ratio"] = "difference",
        between: Hashable = None,
        against: Hashable = None,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append the comparison of each row's test with another, with intervals and p-values.

        Beside the test's own counts, a row needs ``comparator_tp`` and ``comparator_fp``. Paired
        tests also need ``both_tp`` and ``both_fp``, the cases and controls whom both tests call
        positive. Independent groups need ``comparator_cases`` and ``comparator_controls`` instead.
        Groups that have a row each, such as sites, need only `between` and `against`.

        Parameters
        ----------
        between : column name, optional
            The column of groups, such as sites or stages. Each row is compared with the row of the
            group `against` that has the same labels, as an independent group. The labels are the
            marker, and any other column that tells one group's rows apart.
        against : label, optional
            The reference group, whose own rows get no result.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``sensitivity_difference_*`` (an ``estimate``,
            ``lower`` and ``upper``) and ``sensitivity_p``; the same for ``specificity``, ``ppv``
            and ``npv``; and ``compare_note``. On the ratio scale the names have ``ratio`` for
            ``difference``, and ``lr_positive`` and ``lr_negative`` are added.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, the comparator's counts are incomplete, the prevalence is
            sampled, the rows are clustered, or a reference row is absent or ambiguous.

        See Also
        --------
        tabulate : Get the paired counts from subjects, with ``against``.
        compare_pooled : Compare tests across the studies of a review.
        pvframe.sample_size.two_tests : The sample size for such a comparison.

        Notes
        -----
        Each p-value tests for no difference, on the side of `alternative`. To show non-inferiority,
        compare a lower confidence limit with your margin.

        - For a paired sensitivity or specificity, the difference has the interval of Tango (1998),
          and the ratio that of Bonett and Price (2006). The test is McNemar's exact test.
        - In independent groups, the difference has the interval of Newcombe (1998b), and the ratio
          that of Gart and Nam (1988). The test is Pearson's.
        - For a predictive value, the two tests' default intervals and their correlation are
          combined by the method of variance estimates recovery (Zou and Donner, 2008). The ratio in
          a cohort has the interval of Moskowitz and Pepe (2006), unless a cell is 0. The test is
          Kosinski's (2013) in a cohort, and otherwise Wald's, from the likelihood ratios.
        - A ratio of likelihood ratios has a Wald interval and test on the log scale (Gu and Pepe,
          2009).

        Earlier adjustments for either test's cutoff search, and for selection among rows, apply to
        both the intervals and the p-values. There is no correction for partial verification. Where
        verification clearly depended on either test, the comparisons that this would bias are left
        missing, with a note.

        Examples
        --------
        >>> paired = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
        >>> paired = paired.assign(comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6)
        >>> paired.pv.compare(prevalence="7%").pv.format().loc[0, "sensitivity_difference"]
        '17.6% (1.7–34.7)'

        >>> sites = pd.DataFrame({"site": ["A", "B"], "tp": [48, 56], "fn": [32, 14]})
        >>> sites = sites.assign(fp=[9, 12], tn=[91, 68])
        >>> compared = sites.pv.compare(between="site", against="A", prevalence="7%")
        >>> compared.pv.format().loc[1, "sensitivity_difference"]
        '20.0% (5.2–33.4)'
        """
        return self._run("compare", locals())

    @documented(COUNT_PARAMETERS)
    def combine_tests(
        self,
        rule: Literal["both", "either"],
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        assume_independent: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append the accuracy and predictive values of two tests that are used as one.

        It reads the same columns as `compare`. A second test from a separate study may also be
        given as ``comparator_sensitivity`` and ``comparator_specificity``, each as counts such as
        "30/31" or with its confidence interval, such as "91.2% (77.0–97.0)".

        Parameters
        ----------
        rule : {"both", "either"}
            Whether a positive result needs both tests to be positive, or either. A screening test
            whose positives are confirmed by a second test follows "both".
        assume_independent : bool, default False
            Whether to assume that two tests from separate studies err independently. They cannot
            be combined without it. The assumption is often false, and then flatters the result.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``combined_sensitivity_*`` (an ``estimate``,
            ``lower`` and ``upper``); the same for ``specificity``, ``ppv`` and ``npv``;
            ``combined_method``, which names the rule; and ``combined_note``.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, the second test's columns are incomplete, paired rows are
            clustered, or the studies are separate and `assume_independent` is not set.
        ValueError
            If `assume_independent` is combined with paired counts, or with a cohort's design.

        See Also
        --------
        tabulate : Get the paired counts from subjects, with ``against``.
        compare : Ask which of the two tests is the better.

        Notes
        -----
        With paired counts the combination is a 2x2 table of its own. It often has very few wrong
        results, so it gets the exact intervals of Clopper and Pearson (1934), and the melded ones
        of Fay, Proschan and Brittain (2015).

        For separate studies, a group's two rates of positive results p1 and p2 give::

            both = p1 p2        either = 1 - (1 - p1) (1 - p2)

        The four rates' exact limits are joined on the log scale by the method of variance
        estimates recovery (Zou and Donner, 2008). The note gives the PPV if the two tests' false
        positives overlapped fully, and for "either" also the NPV if their false negatives did.

        Earlier adjustments for either test's cutoff search, for selection among rows and for
        partial verification are applied. The last assumes that the first test's result alone
        decided who was verified. Design effects apply to the first of two separate studies.

        Examples
        --------
        >>> paired = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
        >>> paired = paired.assign(comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6)
        >>> paired.pv.combine_tests("both", prevalence="7%").pv.format().loc[0, "combined_ppv"]
        '28.0% (15.1–51.4)'
        """
        return self._run("combine_tests", locals())

    @documented(COUNT_PARAMETERS)
    def agreement(
        self,
        method: str | Method = DEFAULT_PROPORTION_METHOD,
        *,
        overall: bool = False,
        kappa: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        clip: bool = True,
        layout: Layout = "wide",
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append positive and negative percent agreement with an imperfect comparator.

        Use it when the comparator is not a reference standard. Its positives take the place of the
        cases, so ``tp`` counts those who are positive on both tests, and ``fn`` those who are
        positive on the comparator alone.

        Parameters
        ----------
        method : str or Method, default "wilson"
            By default, rows that are adjusted for a search or a selection get "scas" instead.
            The method for the confidence intervals. Any method for one proportion will do.
        overall : bool, default False
            Whether to add the overall agreement.
        kappa : bool, default False
            Whether to add Cohen's kappa.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``ppa_*`` and ``npa_*`` (each an ``estimate``,
            ``lower`` and ``upper``), any ``overall_agreement_*`` and ``kappa_*``,
            ``agreement_method`` and ``agreement_note``. Agreement is given as a proportion.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.
        ValueError
            If `overall` or `kappa` is combined with `correct_verification`.

        See Also
        --------
        accuracy : The counterpart for a reference standard.
        compare : Compare two tests that were both checked against a reference standard.

        Notes
        -----
        For n subjects, and the agreement e that is expected by chance::

            PPA = tp / (tp + fn)        overall = (tp + tn) / n
            NPA = tn / (tn + fp)        kappa = (overall - e) / (1 - e)

        The default interval is Wilson's (1927). Kappa has a Wald interval with the variance of
        Fleiss, Cohen and Everitt (1969). Biswas (2016) advises against overall agreement and kappa,
        because both depend on the prevalence.

        Earlier adjustments for a cutoff search, selection among rows, clustering and partial
        verification are applied. With `overall` or `kappa` the last is not, and a note says so.

        Examples
        --------
        >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
        >>> study.pv.agreement(kappa=True).pv.format()[["ppa", "npa", "kappa"]]
                         ppa                npa             kappa
        0  91.2% (77.0–97.0)  72.7% (58.2–83.7)  0.62 (0.45–0.79)
        """
        return self._run("agreement", locals())
