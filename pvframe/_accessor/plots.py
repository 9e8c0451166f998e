"""``df.pv.plot``: signatures and their documentation."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from pvframe._accessor.parameters import COUNT_PARAMETERS, REVIEW_PARAMETERS, SUBJECT_PARAMETERS
from pvframe._core.docstrings import documented
from pvframe._core.settings import Columns
from pvframe._display.plots import draw
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.registry import Methods
from pvframe.methods import Method


class Plots:
    """The plots of a frame, available as ``df.pv.plot``.

    Each plot draws on the axes that you give it, or on a new figure, and returns its Matplotlib
    axes for you to adjust or save. Plots need the ``plot`` extra.

    Parameters
    ----------
    frame : pandas.DataFrame
        The counts, results or subjects to draw.

    See Also
    --------
    pvframe.PredictiveValues.report : Make a document that includes the plots.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
    >>> ppv_ax, npv_ax = study.pv.plot.forest(prevalence="7%")
    >>> plt.close(ppv_ax.figure)
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    @documented(COUNT_PARAMETERS)
    def forest(
        self,
        methods: Methods | None = None,
        *,
        measures: str | Sequence[str] = ("ppv", "npv"),
        label: Hashable | Sequence[Hashable] | None = None,
        by: Hashable | Sequence[Hashable] | None = None,
        pooled: bool | Literal["glmm", "reitsma", "fixed"] = False,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        prevalence: "Rate | None" = None,
        design: Literal["case-control", "cohort"] = "case-control",
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float | None = None,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """Draw a forest plot of each row's estimates and confidence intervals.

        Parameters
        ----------
        measures : str or list of str, default ("ppv", "npv")
            The measures, each of which gets a panel: "ppv", "npv", "sensitivity", "specificity",
            "lr_positive", "lr_negative", or any other that the frame holds, such as "auc". With
            sensitivity or specificity, each row's counts are shown too. If the frame's only
            predictive values are those of ``df.pv.combine_tests``, they are the default.
        by : column name or list of column names, optional
            The groups of rows, each of which gets a heading.
        pooled : bool or {"glmm", "reitsma", "fixed"}, default False
            Whether to add each group's pooled result as a diamond, and by which model of
            ``df.pv.pool``. True means "glmm". For predictive values, all rows must share one
            prevalence.
        small_sample : bool, default False
            Whether the diamonds allow for the number of studies, as in ``df.pv.pool``. This is
            recommended.
        study : column name or list of column names, optional
            The study that each row comes from, so that the diamonds allow for a study with several
            rows.
        confidence_level : float, optional
            The level of the confidence intervals. The default is that of the frame's results, or
            0.95 for new ones.
        ax : matplotlib.axes.Axes or a sequence of them, optional
            One axes for each measure, or a single one to be split. By default a new figure is made.

        Returns
        -------
        numpy.ndarray of matplotlib.axes.Axes
            One axes for each measure.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the counts or prevalence for a new result are lacking.
        ValueError
            If there are more than 500 rows, 7 methods or 1,500 intervals, or if `small_sample` or
            `study` is given without `pooled`.

        See Also
        --------
        pvframe.PredictiveValues.ci : The predictive values as numbers.
        sroc : Draw a review in ROC space.

        Notes
        -----
        Results that are already in the frame are drawn as they are, unless `methods`, `prevalence`,
        `design`, `correct_verification` or `confidence_level` asks for new ones. The plot states
        their level and prevalence only if it knows them, so pass ``record=True`` to the verb that
        computes them.

        New results apply earlier adjustments for a cutoff search, selection among rows, clustering
        and partial verification. Diamonds are always two-sided.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> tests = pd.DataFrame({"test": ["A", "B"], "tp": [31, 25], "fp": [12, 4]})
        >>> tests = tests.assign(cases=34, controls=44)
        >>> axes = tests.pv.plot.forest(measures=["sensitivity", "specificity"])
        >>> len(axes)
        2
        >>> plt.close(axes[0].figure)
        """
        return draw("forest", self._frame, locals())

    @documented(COUNT_PARAMETERS)
    def prevalence(
        self,
        method: str | Method | None = None,
        *,
        label: Hashable | Sequence[Hashable] | None = None,
        log: bool = False,
        between: tuple[float | str, float | str] | None = None,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """Draw the predictive values against prevalence, with confidence bands.

        The rows are counts, or the results of ``df.pv.pool``.

        Parameters
        ----------
        method : str or Method, optional
            The method for the confidence intervals, which must suit a known prevalence. The default
            for counts is "gart_nam".
        log : bool, default False
            Whether the prevalence axis is logarithmic, which suits a rare disease.
        between : tuple of float or str, optional
            The lowest and highest prevalence, such as ``("0.1%", "20%")``. The default is 0 to 1,
            or 1/10,000 to 1 on a logarithmic axis.

        Returns
        -------
        matplotlib.axes.Axes
            The axes, with a PPV curve and an NPV curve for each row.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.
        ValueError
            If there are more than 60 rows, or `between` is not a range of prevalences.

        See Also
        --------
        pvframe.PredictiveValues.at_prevalence : Get numbers at chosen prevalences.
        forest : Draw the rows at one prevalence.

        Notes
        -----
        The curves follow from Bayes' theorem, and assume that sensitivity and specificity do not
        change with the prevalence. A band joins the confidence intervals at each prevalence.
        Earlier adjustments for a cutoff search, selection among rows, clustering and partial
        verification are applied, and copies of a row are drawn once.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> ax = study.pv.plot.prevalence(log=True, between=("0.1%", "20%"))
        >>> ax.get_xscale()
        'log'
        >>> plt.close(ax.figure)
        """
        return draw("prevalence", self._frame, locals())

    @documented(REVIEW_PARAMETERS)
    def sroc(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma", "fixed"] = "glmm",
        overlay: bool = False,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """Draw the studies of a review in ROC space, with their summary point and curve.

        Parameters
        ----------
        overlay : bool, default False
            Whether to draw all groups on one axes, in place of a panel each. Prediction regions are
            then drawn only if there are at most three groups.
        ax : matplotlib.axes.Axes or a sequence of them, optional
            The axes to draw on, one for each panel. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes or numpy.ndarray of them
            One axes; or, with `by` and without `overlay`, an array with one for each group.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.
        ValueError
            If there are more than 24 groups, or more than 12 with `overlay`.

        See Also
        --------
        pvframe.PredictiveValues.pool : The same model's results as numbers.
        forest : Draw each study's confidence intervals.

        Notes
        -----
        The summary point is the pooled sensitivity and specificity. Its confidence region is for
        that mean, and its prediction region is for the true values in a new study. The curve is
        that of Rutter and Gatsonis (2001). A group whose correlation was not estimated, as with
        fewer than five studies, has no curve or prediction region.

        Earlier adjustments for clustering and partial verification are applied, and copies of a row
        are counted once. A cutoff search and selection among rows are not allowed for.

        Examples
        --------
        The studies are synthetic.

        >>> import matplotlib.pyplot as plt
        >>> review = pd.DataFrame(
        ...     [(45, 5, 8, 92), (30, 12, 3, 77), (58, 2, 25, 95), (22, 8, 9, 51), (70, 9, 6, 140)],
        ...     columns=["tp", "fn", "fp", "tn"],
        ... )
        >>> ax = review.pv.plot.sroc(small_sample=True)
        >>> plt.close(ax.figure)
        """
        return draw("sroc", self._frame, locals())

    @documented(SUBJECT_PARAMETERS)
    def roc(
        self,
        truth: "Hashable | pd.Series[Any]",
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        cutoff: object = None,
        at_least: Mapping[str, float | str] | None = None,
        prevalence: float | str | None = None,
        direction: str | Mapping[Hashable, str] = "auto",
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        below: object = None,
        above: object = None,
        weights: "Hashable | pd.Series[Any]" = None,
        confidence_level: float = 0.95,
        ax: Any = None,
    ) -> Any:
        """Draw each marker's ROC curve from one row per subject, with its area and cutoff.

        Parameters
        ----------
        cutoff : float, str, list, dict or pandas.DataFrame, optional
            The cutoffs to mark, as for ``df.pv.tabulate``. By default each marker's best cutoff is
            marked.
        prevalence : float or str, optional
            The prevalence, such as 0.05 or "5%", for a minimum predictive value in `at_least`.
        direction : str or dict, default "auto"
            How a positive value compares with the cutoff, such as ">=" or "<=". A dict gives it by
            marker. "auto" tries both in a search, and means ">=" for a given cutoff.

        Returns
        -------
        matplotlib.axes.Axes
            The axes. The legend gives each area with its confidence interval, and the cutoffs.

        Raises
        ------
        pvframe.ValidationError
            If a column is not found, or a code is not recognised.
        ValueError
            If `cutoff` is combined with `at_least` or `prevalence`.

        See Also
        --------
        pvframe.PredictiveValues.auc : The areas as numbers.
        pvframe.PredictiveValues.best_cutoff : The cutoffs and their counts.

        Notes
        -----
        The curve is empirical: it joins the sensitivity and 1 - specificity at every observed
        value. The best cutoff maximizes Youden's (1950) index, unless `at_least` says otherwise.
        The areas' confidence intervals use the variance of DeLong et al. (1988). Of more than 12
        markers, the 12 with the largest areas are drawn, and the caption says so.

        If `cutoff` is a frame of markers that were selected on these subjects after
        ``simultaneous=True``, the intervals keep that adjustment. They are not corrected for
        clustering or partial verification.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> subjects = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "level": [9, 7, 5, 6, 2, 1]})
        >>> ax = subjects.pv.plot.roc("ill", "level")
        >>> plt.close(ax.figure)
        """
        return draw("roc", self._frame, locals())

    @documented(REVIEW_PARAMETERS)
    def funnel(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        study: Hashable | Sequence[Hashable] | None = None,
        correct_verification: bool = False,
        columns: Columns | None = None,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """Draw the funnel plot of a review, with Deeks' test for small-study effects.

        Parameters
        ----------
        by : column name or list of column names, optional
            The groups of studies, such as tests, each of which gets a panel and a test.
        study : column name or list of column names, optional
            The study that each row comes from. A study with several rows is one point, at their
            mean log odds ratio and mean effective sample size.
        ax : matplotlib.axes.Axes or a sequence of them, optional
            The axes to draw on, one for each panel. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes or numpy.ndarray of them
            One axes; or, with `by`, an array with one for each group.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, or the columns do not determine the 2x2 table.
        ValueError
            If there are more than 24 groups.

        See Also
        --------
        pvframe.PredictiveValues.pool : Pool the studies.
        risk_of_bias : Draw the studies' quality.

        Notes
        -----
        The test of Deeks, Macaskill and Irwig (2005) regresses the log diagnostic odds ratio on one
        over the square root of the effective sample size, with that size as the weight. For n1
        cases and n0 controls the size is 4 n1 n0 / (n1 + n0). A study with a cell of 0 has 0.5
        added to its cells, for the odds ratio only. The p-value is two-sided.

        The test has little power with fewer than ten studies, and the plot then says so. Asymmetry
        may come from publication bias, or from any other way in which small studies differ.
        Many cells of 0 can cause it too, and get a note. Earlier adjustments are treated as in
        ``df.pv.pool``.

        Examples
        --------
        The studies are synthetic.

        >>> import matplotlib.pyplot as plt
        >>> review = pd.DataFrame(
        ...     [(45, 5, 8, 92), (30, 12, 3, 77), (58, 2, 25, 95), (22, 8, 9, 51), (70, 9, 6, 140)],
        ...     columns=["tp", "fn", "fp", "tn"],
        ... )
        >>> ax = review.pv.plot.funnel()
        >>> plt.close(ax.figure)
        """
        return draw("funnel", self._frame, locals())

    @documented(REVIEW_PARAMETERS)
    def risk_of_bias(
        self,
        bias: Hashable | Sequence[Hashable] | None = None,
        applicability: Hashable | Sequence[Hashable] | None = None,
        *,
        study: Hashable | Sequence[Hashable] | None = None,
        label: Hashable | Sequence[Hashable] | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the QUADAS-2 judgements of a review, by study and in summary.

        Parameters
        ----------
        bias : column name or list of column names, optional
            The columns that judge the risk of bias. If neither this nor `applicability` is given,
            both are found by their headings, such as "rob_PS" or "Applicability: index test".
        applicability : column name or list of column names, optional
            The columns that judge the concerns about applicability.
        study : column name or list of column names, optional
            The study that each row comes from, so that a study with several rows counts once. Rows
            of one study that were judged differently each get a line.
        ax : sequence of matplotlib.axes.Axes, optional
            Two axes, for the studies and for the summary. By default a new figure is made.

        Returns
        -------
        numpy.ndarray of matplotlib.axes.Axes
            The axes of the studies, and that of the summary.

        Raises
        ------
        pvframe.ValidationError
            If no column holds judgements, or a cell is not one.
        ValueError
            If there are more than 500 studies or 20 columns of judgements.

        See Also
        --------
        funnel : Look for small-study effects.
        pvframe.PredictiveValues.pool : Pool the studies, or only those at low risk.

        Notes
        -----
        The domains are those of Whiting et al. (2011). A judgement is "low", "high" or "unclear" in
        any case, or MetaDTA's code for it, which is 1, 2 or 3 in that order. A blank cell is shown
        as not assessed. No counts are needed. The marks differ in shape, letter and lightness, so
        the plot can be read without colour.

        Examples
        --------
        The studies are synthetic.

        >>> import matplotlib.pyplot as plt
        >>> review = pd.DataFrame(
        ...     {"study": ["A", "B"], "rob_PS": ["low", "high"], "rob_IT": ["unclear", "low"]}
        ... )
        >>> by_study, summary = review.pv.plot.risk_of_bias()
        >>> summary.get_xlabel()
        'Share of 2 studies'
        >>> plt.close(summary.figure)
        """
        return draw("risk_of_bias", self._frame, locals())
