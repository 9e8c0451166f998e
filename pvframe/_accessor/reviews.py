"""The verbs on the studies of a review."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Errors
from pvframe._accessor.parameters import REVIEW_PARAMETERS
from pvframe._accessor.progress import with_bar
from pvframe._core.docstrings import documented
from pvframe._core.settings import Columns


class ReviewVerbs(Accessor):
    @documented(REVIEW_PARAMETERS)
    def pool(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma", "fixed"] = "glmm",
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        details: bool = False,
        single_rate: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Pool the rows as the studies of a bivariate random-effects meta-analysis.

        Parameters
        ----------
        details : bool, default False
            Whether to add the numbers of participants, the diagnostic odds ratio, the parameters
            that RevMan asks for, the rates' prediction limits, I-squared and Deeks' test.

        Returns
        -------
        pandas.DataFrame
            One row for each group and prevalence. Here ``*`` stands for ``estimate``, ``lower`` and
            ``upper``.

            - The `by` columns, ``studies``, ``sensitivity_*``, ``specificity_*``,
              ``lr_positive_*``, ``lr_negative_*``, ``pv_method`` and ``pv_note``.
            - ``tau_sensitivity``, ``tau_specificity`` and ``correlation``: the standard deviations
              and correlation between studies, on the logit scale.
            - With a prevalence, ``prevalence``, ``ppv_*``, ``ppv_prediction_lower``,
              ``ppv_prediction_upper``, and the same for ``npv``.
            - With `details`, ``cases``, ``controls``, ``dor_*``, ``logit_sensitivity``,
              ``var_logit_sensitivity``, ``se_logit_sensitivity``, the same three for specificity,
              ``cov_logits`` and ``cov_mean_logits``. After the note come
              ``sensitivity_prediction_lower``, ``sensitivity_prediction_upper``, the same for
              specificity, ``i_squared``, ``i_squared_sensitivity``, ``i_squared_specificity``
              (proportions, by Zhou and Dendukuri, 2014) and ``deeks_p``.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.

        See Also
        --------
        compare_pooled : Compare the groups with one of them.
        findings : Express the pooled rates as numbers of people.
        plot : Draw the review, with ``plot.forest`` and ``plot.sroc``.

        Notes
        -----
        Logit sensitivity and logit specificity are jointly normal across studies. The pooled
        predictive values come from the pooled rates at your prevalence, never from the studies' own
        prevalences. Their confidence intervals come from those of the likelihood ratios, which use
        the delta method on the log scale. A prediction interval is for the true value in a new
        study, and needs at least three studies.

        "glmm" needs no correction for zero cells. With "reitsma", 0.5 is added to every cell if any
        is 0. With two to four studies each rate is pooled alone, and a single study gets the
        intervals of Clopper and Pearson (1934). A group that cannot be fitted gets a note and does
        not stop the others. A row with a missing count, no cases or no controls is left out,
        unless `single_rate` keeps it for the rate that it has.

        Earlier adjustments for clustering and partial verification are applied, and copies of a
        row, as from `at_prevalence`, are counted once. A cutoff search and selection among rows are
        not allowed for, and a note says so.

        Examples
        --------
        The studies are synthetic.

        >>> review = pd.DataFrame(
        ...     [(45, 5, 8, 92), (30, 12, 3, 77), (58, 2, 25, 95), (22, 8, 9, 51), (70, 9, 6, 140)],
        ...     columns=["tp", "fn", "fp", "tn"],
        ... )
        >>> pooled = review.pv.pool(prevalence="5%", small_sample=True)
        >>> pooled.pv.format()[["studies", "sensitivity", "ppv"]]
           studies        sensitivity                ppv
        0        5  87.0% (66.9–95.7)  34.9% (17.4–57.6)
        """
        return self._run("pool", locals())

    @documented(REVIEW_PARAMETERS)
    def compare_pooled(
        self,
        by: Hashable | Sequence[Hashable],
        *,
        against: Hashable,
        study: Hashable | Sequence[Hashable] | None = None,
        direct: bool = False,
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = True,
        scale: Literal["difference", "ratio"] = "difference",
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Compare each test or subgroup of a review with one of them.

        Parameters
        ----------
        by : column name or list of column names
            The tests or subgroups, of which there must be 2 to 100.
        against : scalar or tuple
            The value of `by` that marks the comparator; a tuple if `by` names several columns.
        direct : bool, default False
            Whether to fit each pair separately, on only the studies that evaluated both. It needs
            `study`.
        small_sample : bool, default True
            Whether to pool each group alone, with limits and p-values from the jackknife over
            studies. Without it, one model gives all groups the same heterogeneity, and the
            confidence intervals are too narrow if that is untrue or the studies are few.

        Returns
        -------
        pandas.DataFrame
            One row for each prevalence and each group other than the comparator. It has the `by`
            columns, ``studies``, ``comparator_studies``, ``sensitivity_difference_*`` (an
            ``estimate``, ``lower`` and ``upper``), ``sensitivity_p``, the same for ``specificity``,
            ``overall_p`` and ``compare_note``. A prevalence adds ``prevalence``, and the same for
            ``ppv`` and ``npv``. On the ratio scale the names have ``ratio`` for ``difference``, and
            ``lr_positive`` and ``lr_negative`` are added. The last column, ``paired_studies``, is
            the number of studies that evaluated both. Without `study` it is missing, unless a
            column that names the studies shows that there are none.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, there are too few or too many groups, or `against` is not one
            of them.
        ValueError
            If `direct` is given without `study`.

        See Also
        --------
        pool : Pool each group separately.
        compare : Compare two tests within one study.

        Notes
        -----
        The model is the binomial one of Chu and Cole (2006), with a mean logit sensitivity and
        specificity for each group. Without `small_sample`, all groups share one covariance between
        studies, and the confidence interval for a difference combines the two groups' intervals by
        the method of variance estimates recovery (Zou and Donner, 2008).

        ``overall_p`` tests that all groups have the same two means. With `small_sample` it is
        Wald's test on the jackknife covariance, with the degrees of freedom of Krishnamoorthy and
        Yu (2004). Otherwise it is the likelihood ratio test or, where `study` shows that a study
        has several rows, Hotelling's test on the sandwich covariance (Liang and Zeger, 1986).

        Earlier adjustments are treated as in `pool`: clustering and partial verification are
        applied, and a cutoff search or selection among rows only gets a note.

        Examples
        --------
        The studies are synthetic.

        >>> review = pd.DataFrame(
        ...     {
        ...         "assay": ["rapid"] * 5 + ["laboratory"] * 5,
        ...         "tp": [35, 30, 42, 25, 38, 45, 48, 40, 47, 44],
        ...         "fp": [8, 3, 20, 9, 6, 5, 14, 2, 9, 4],
        ...         "cases": 50,
        ...         "controls": 100,
        ...     }
        ... )
        >>> result = review.pv.compare_pooled("assay", against="laboratory")
        >>> result.pv.format()[["assay", "sensitivity_difference"]]
           assay  sensitivity_difference
        0  rapid  -21.6% (-38.9 to -5.7)
        """
        return self._run("compare_pooled", locals())

    @documented(REVIEW_PARAMETERS)
    def leave_one_out(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        study: Hashable | Sequence[Hashable] | None = None,
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = True,
        single_rate: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Pool a review without each of its studies in turn.

        Parameters
        ----------
        study : column name or list of column names, optional
            The study that each row comes from. Its rows are omitted together, and it gives the
            names in ``omitted``. By default each row is a study.
        small_sample : bool, default True
            Whether to allow for the number of studies, as in `pool`, where the default is False.

        Returns
        -------
        pandas.DataFrame
            One row for each group, study and prevalence, with the studies in the frame's order. It
            has the `by` columns, the study's name in ``omitted``, and the columns that `pool` gives
            for the group's other studies.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.

        See Also
        --------
        pool : Pool all the studies.
        plot : Draw the rows, with ``plot.forest``.

        Notes
        -----
        This sensitivity analysis shows whether one study drives the result. It is no reason to
        exclude that study: limits reported after such a choice are too narrow.

        A row that `pool` leaves out is in no fit, and has no row here. Notes on the input are about
        the whole group, including the omitted study.

        Examples
        --------
        The studies are synthetic.

        >>> review = pd.DataFrame(
        ...     [(45, 5, 8, 92), (30, 12, 3, 77), (58, 2, 25, 95), (22, 8, 9, 51), (70, 9, 6, 140)],
        ...     columns=["tp", "fn", "fp", "tn"],
        ...     index=["A", "B", "C", "D", "E"],
        ... )
        >>> review.pv.leave_one_out().pv.format()[["omitted", "sensitivity"]]
          omitted        sensitivity
        0       A  85.7% (53.6–96.4)
        1       B  89.3% (65.8–96.9)
        2       C  82.7% (59.4–93.2)
        3       D  88.9% (63.0–97.0)
        4       E  86.2% (53.7–96.6)
        """
        return self._run("leave_one_out", locals())

    @documented(REVIEW_PARAMETERS)
    def meta_regression(
        self,
        covariate: Hashable,
        *,
        by: Hashable | Sequence[Hashable] | None = None,
        study: Hashable | Sequence[Hashable] | None = None,
        at: float | str | Iterable[float | str] | None = None,
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = True,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Estimate how sensitivity and specificity change with a numeric covariate of the studies.

        Parameters
        ----------
        covariate : column name
            The column of numbers, such as the mean age, the year or the cutoff. A row that has no
            value is left out, with a note.
        at : float or list of float, optional
            The values of the covariate at which to give the rates and likelihood ratios. A value
            outside the studies' range gets a note.
        prevalence : float, str or list, optional
            One or more prevalences, as proportions or as text such as "5%", for the predictive
            values. It needs `at`. Limits, as in "5% (4-6)", widen those of the predictive values.
        small_sample : bool, default True
            Whether to allow for the number of studies, k, by using Student's t with k - 2 degrees
            of freedom and multiplying the covariance by k / (k - 2). Without it the results match
            other software, and the intervals are too narrow with few studies.

        Returns
        -------
        pandas.DataFrame
            One row for each group, value of `at` and prevalence. Here ``*`` stands for
            ``estimate``, ``lower`` and ``upper``.

            - The `by` columns, ``studies``, ``pv_method`` and ``pv_note``.
            - ``sensitivity_slope_*`` and ``sensitivity_slope_p``, the same for ``specificity``, and
              ``overall_p``, which tests both slopes at once. A slope is the change in the rate's
              logit for one unit of the covariate.
            - ``tau_sensitivity``, ``tau_specificity`` and ``correlation``: the heterogeneity that
              the covariate does not explain.
            - With `at`, its values under the covariate's name, ``sensitivity_*``,
              ``specificity_*``, ``lr_positive_*`` and ``lr_negative_*``. A name that has a meaning
              of its own, such as ``prevalence``, gets the prefix ``at_``.
            - With a prevalence, ``prevalence``, ``ppv_*`` and ``npv_*``.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the covariate is not a column of numbers.
        ValueError
            If `prevalence` is given without `at`.

        See Also
        --------
        compare_pooled : Compare the categories of a covariate.
        pool : Pool the studies with no covariate.
        findings : Express the rates at each value as numbers of people.

        Notes
        -----
        The model is the binomial one of Chu and Cole (2006), in which each mean logit is a straight
        line in the covariate. ``overall_p`` is the likelihood ratio test. A slope describes studies
        and not patients, and whatever else differs between the studies can confound it.

        Where `study` shows that a study has several rows, such as one for each cutoff, the
        covariance is the sandwich over the studies, with the correction and degrees of freedom of
        Bell and McCaffrey (2002). ``overall_p`` is then Hotelling's test, and `small_sample`
        changes nothing.

        A group needs four studies, and six for the correlation. One that cannot be fitted gets a
        note and does not stop the others. Earlier adjustments are treated as in `pool`.

        Examples
        --------
        The studies are synthetic.

        >>> review = pd.DataFrame(
        ...     {
        ...         "age": [45, 50, 55, 60, 65, 70, 75, 80],
        ...         "tp": [30, 36, 33, 41, 38, 45, 43, 47],
        ...         "fp": [4, 12, 5, 9, 20, 11, 25, 17],
        ...         "cases": 50,
        ...         "controls": 100,
        ...     }
        ... )
        >>> result = review.pv.meta_regression("age", at=[50, 70], prevalence="5%")
        >>> result.pv.format()[["age", "sensitivity_slope", "ppv"]]
           age sensitivity_slope                ppv
        0   50  0.06 (0.02–0.09)  32.8% (19.4–49.8)
        1   70  0.06 (0.02–0.09)  22.8% (16.2–31.1)
        """
        return self._run("meta_regression", locals())

    progress_pool = with_bar(pool)
