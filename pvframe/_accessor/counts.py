"""The verbs that give predictive values from counts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._accessor.parameters import COUNT_PARAMETERS
from pvframe._accessor.progress import with_bar
from pvframe._core.docstrings import documented
from pvframe._core.settings import Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe._frames.registry import Methods
    from pvframe._prior import Beta


class CountVerbs(Accessor):
    @documented(COUNT_PARAMETERS)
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
        """Append each row's positive and negative predictive values, with confidence intervals.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``ppv_estimate``, ``ppv_lower``, ``ppv_upper``, the
            same three for ``npv``, ``pv_method`` and ``pv_note``. A list or dict of methods puts
            each label in the names, as in ``ppv_logit_lower`` and ``pv_logit_note``, and gives no
            method column.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, the columns do not determine the 2x2 table, or a case-control
            study has no prevalence.
        ValueError
            If a method is unknown or does not suit the design, or a result column already exists.

        See Also
        --------
        accuracy : Sensitivity, specificity and likelihood ratios.
        at_prevalence : Repeat the rows at several prevalences.
        coverage : Check a method's coverage for a study of your size.
        pvframe.list_methods : List the methods.

        Notes
        -----
        For sensitivity Se, specificity Sp and prevalence p, Bayes' theorem gives::

            PPV = Se p / (Se p + (1 - Sp) (1 - p))
            NPV = Sp (1 - p) / (Sp (1 - p) + (1 - Se) p)

        The default confidence interval depends on where the prevalence comes from.

        - A known prevalence is `prevalence`, or a column of that name. The score interval of Gart
          and Nam (1988) for the likelihood ratio is converted to a predictive value.
        - A sampled prevalence is in the columns ``prevalence_cases`` and ``prevalence_total``. The
          interval is Bayesian, with Jeffreys priors on all three proportions (Mossman and Berger,
          2001).
        - In a cohort, PPV = tp / (tp + fp) and NPV = tn / (tn + fn), each with the score interval
          of Wilson (1927).

        Earlier adjustments for a cutoff search, selection among rows, clustering and partial
        verification are applied, with a note. There is one exception, so that adjusted and
        unadjusted results can stand side by side: a second call with a `prefix` adjusts for
        selection and verification only if its own arguments say so.

        If you give `prevalence` and the frame has a prevalence column too, that column stays as it
        is, and the value used is recorded in ``pv_prevalence``.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.ci(prevalence="7%").filter(like="ppv").round(3)
           ppv_estimate  ppv_lower  ppv_upper
        0         0.201      0.139      0.305
        """
        return self._run("ci", locals())

    @documented(COUNT_PARAMETERS)
    def validate(
        self,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        columns: Columns | None = None,
    ) -> pd.DataFrame:
        """Check that `ci` could read the frame with these arguments.

        Returns
        -------
        pandas.DataFrame
            An unchanged copy of the frame, so that the check can be a step in a chain.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, the columns do not determine the 2x2 table, or a case-control
            study has no prevalence. Its ``failures`` attribute lists the row, column, value and
            problem of each impossible value.

        See Also
        --------
        ci : Compute the predictive values.
        pvframe.schemas : The same rules as Pandera schemas.

        Notes
        -----
        A count must be a whole number from 0 to 1e12, a proportion must lie between 0 and 1, and
        redundant counts must agree. A missing count passes, because `ci` gives that row missing
        results and a note.

        Examples
        --------
        >>> from pvframe import ValidationError
        >>> sheet = pd.DataFrame({"TP": [31, 3.5], "FN": 3, "FP": 12, "TN": 32})
        >>> try:
        ...     sheet.pv.validate(prevalence="7%")
        ... except ValidationError as error:
        ...     print(error.failures[["row", "column", "value", "problem"]])
           row column value                problem
        0    1     TP   3.5  is not a whole number
        """
        return self._run("validate", locals())

    @documented(COUNT_PARAMETERS)
    def at_prevalence(
        self, values: float | str | Iterable[float | str], *, columns: Columns | None = None
    ) -> pd.DataFrame:
        """Repeat each row at each of several prevalences.

        Parameters
        ----------
        values : float, str or list
            The prevalences, as proportions or as text such as "7%" or "1/250000".

        Returns
        -------
        pandas.DataFrame
            One row for each input row and value, with the value in the column ``prevalence``. Each
            row keeps its index label. The old prevalence columns are dropped.

        Raises
        ------
        ValueError
            If a value is not a proportion between 0 and 1.

        See Also
        --------
        ci : Compute the predictive values at these prevalences.
        plot : Draw the predictive values against prevalence, with ``plot.prevalence``.

        Notes
        -----
        Results that depended on the old prevalence are removed, and other results are kept. Results
        under a prefix stay, with a note that they are at an earlier prevalence. Adjustments are
        kept for the next verb. `pool` and ``plot.prevalence`` recognise the copies of a row, and
        count them once.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.at_prevalence([0.01, "10%"])
           TP  FN  FP  TN  prevalence
        0  31   3  12  32        0.01
        0  31   3  12  32        0.10
        """
        return self._run("at_prevalence", locals())

    @documented(COUNT_PARAMETERS)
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

        The frame needs only the numbers of false positives and of controls.

        Parameters
        ----------
        methods : {"bayes", "rule_of_three", "exact"} or a list of them, default "bayes"
            How to estimate the false-positive rate. The last two give the PPV a one-sided lower
            confidence limit.
        prior : Beta or dict, optional
            The prior for the false-positive rate, by default Jeffreys' Beta(1/2, 1/2). A dict from
            label to prior gives results for each.
        sensitivity : float, str or pandas.Series, optional
            A sensitivity that is taken as certain, in any of the forms that `prevalence` takes. By
            default it comes from the frame's cases or its sensitivity column, and is 1 if there is
            neither.
        sensitivity_prior : Beta, optional
            A prior for the sensitivity, in place of `sensitivity`. The frame's cases update it, if
            there are any.
        prevalence_prior : Beta, optional
            A prior for the prevalence, in place of `prevalence`. The columns ``prevalence_cases``
            and ``prevalence_total`` update it, if they exist.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with the columns ``ppv_*`` and ``false_positive_rate_*`` (each an
            ``estimate``, ``lower`` and ``upper``), ``pv_method`` and ``pv_note``. Several methods
            or priors put their labels in the names, as in `ci`.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the counts or the prevalence cannot be found.
        ValueError
            If a prior would be ignored, or `alternative` is "less" for a method other than "bayes".

        See Also
        --------
        ci : Predictive values from a full 2x2 table.
        pvframe.Beta : Describe a prior.

        Notes
        -----
        The approach is that of Smith, Winkler and Fryback (2000). For sensitivity Se, prevalence p
        and false-positive rate f::

            PPV = Se p / (Se p + f (1 - p))

        With x false positives among n controls, "bayes" updates a Beta(a, b) prior for f to
        Beta(a + x, b + n - x). The estimate is the PPV at the posterior mean, and the limits are
        posterior quantiles. "exact" takes the upper limit of Clopper and Pearson (1934) for f.
        "rule_of_three" needs x = 0, and takes 3 / n at the 95% level, or else -ln(1 - level) / n.
        These two allow only for the uncertainty in f.

        Earlier adjustments for a cutoff search, selection among rows and clustering are applied. A
        correction for partial verification is not, and a note says so.

        Examples
        --------
        >>> from pvframe import Beta
        >>> screen = pd.DataFrame({"false_positives": [0], "controls": [13_000]})
        >>> result = screen.pv.first_positive(prior=Beta(1, 999), prevalence="1/250000")
        >>> result.pv.format().loc[0, "ppv"]
        '5.3% (1.5–68.9)'
        """
        return self._run("first_positive", locals())

    @documented(COUNT_PARAMETERS)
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
        """Append how often a method's confidence interval contains the true predictive value.

        Each row describes a study by its ``cases``, ``controls`` and true ``sensitivity`` and
        ``specificity``, or by counts whose rates are taken as true.

        Parameters
        ----------
        design : {"case-control", "cohort"}, default "case-control"
            A case-control study fixes the numbers of cases and of controls. A cohort fixes only
            their sum, and its true prevalence is `prevalence`, a planned study's ``prevalence``
            column, or else the share of cases.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame with these columns, the same five for ``npv``, ``coverage_method``
            and ``coverage_note``. Several methods put their labels in the names, as in `ci`.

            - ``ppv_coverage`` is the probability that the interval contains the true PPV.
            - ``ppv_too_high`` and ``ppv_too_low`` are the probabilities that it lies wholly above
              it, and wholly below it.
            - ``ppv_length`` is its mean width.
            - ``ppv_undefined`` is the probability that the method gives no interval. The other four
              are conditional on there being one.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not describe a study.
        ValueError
            If the studies have too many possible tables to enumerate.

        See Also
        --------
        ci : The confidence intervals whose coverage this measures.
        pvframe.sample_size : Plan the size of a study.

        Notes
        -----
        Nothing is simulated. The interval is computed for each table that the study could give, and
        weighted by that table's probability. The sum leaves out at most 1e-9 of the probability. To
        plan a sampled prevalence, give the columns ``prevalence`` and ``prevalence_total``.

        The coverage is that of the unadjusted interval. If the frame carries an earlier adjustment,
        a note says that it was not applied.

        Examples
        --------
        >>> plan = pd.DataFrame(
        ...     {"cases": [30], "controls": 50, "sensitivity": 0.9, "specificity": 0.99}
        ... )
        >>> result = plan.pv.coverage("logit", prevalence="5%")
        >>> result[["ppv_coverage", "ppv_undefined"]].round(3)
           ppv_coverage  ppv_undefined
        0         0.852          0.605
        """
        return self._run("coverage", locals())

    progress_ci = with_bar(ci)
    progress_coverage = with_bar(coverage)
