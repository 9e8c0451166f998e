"""The ``df.pv`` accessor: signatures and their documentation."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from pvframe._accessor.progress import with_bar
from pvframe._core.settings import Columns, Settings
from pvframe._verbs import run

# Each verb is imported when it is first used, which keeps `import pvframe` quick.
if TYPE_CHECKING:
    from pvframe._accessor.plots import Plots
    from pvframe._display.report.report import Report
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe._frames.registry import Methods
    from pvframe._prior import Beta
    from pvframe.methods import Method

Design: TypeAlias = Literal["case-control", "cohort"]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]
Layout: TypeAlias = Literal["wide", "long"]
Unresolved: TypeAlias = Literal["exclude", "errors"]
Errors: TypeAlias = Literal["raise", "coerce"]


class PredictiveValues:
    """What ``df.pv`` is. ``PredictiveValues(df).ci()`` is the spelling that editors can follow.

    Each verb returns a new frame and leaves its input as it was.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"Expected a pandas DataFrame; got {type(frame).__name__}.")
        self._frame = frame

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
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        same_subjects: bool | None = None,
    ) -> pd.DataFrame:
        """Turn one row per subject into one row of counts per marker.

        Parameters
        ----------
        truth : column name, or a Series
            The reference standard.
        markers : column name or a list of them, optional
            By default, every column that no other argument names.
        by : column name or a list of them, optional
            Strata.
        cutoff : a number or grade, a list to scan, "all", or a dict of marker to one, optional
            For measurements and ordered categories. A frame from `best_cutoff` gives its markers,
            cutoffs and directions. The best row of a scan needs ``ci(simultaneous=True)``.
        direction : {">=", ">", "<=", "<"}, or a dict of marker to one
            How a positive value compares with the cutoff.
        positive, negative, indeterminate : a value, a list, or a dict of column to either, optional
            For codes other than booleans, 0/1 and the usual words. Nothing is guessed.
        unresolved : {"exclude", "errors"}
            Leave missing and indeterminate results out, or count each as a wrong result.
        weights : column name or Series, optional
            How many subjects each row stands for.
        against : column name, optional
            A second test on the same subjects. Adds the counts that `compare` needs.
        cluster : column name or Series, optional
            Whose sample each row is. Adds design effects, which later verbs allow for.
        same_subjects : bool, optional
            Whether a frame of cutoffs was searched for on these subjects, or on some of them. If
            so, later verbs allow for the search. By default, equal counts decide.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 0, 0], "swab": ["pos", "neg", "neg", "neg"]})
        >>> subjects.pv.tabulate("ill", "swab").iloc[:, :5]
          marker  tp  fn  fp  tn
        0   swab   1   1   0   2
        """
        return self._run("tabulate", locals())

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
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Each marker's best cutoff, with its counts and the `effective_cutoffs` of the search.

        The cutoff is an observed value. Of equally good ones, that with the fewest false positives
        is taken, and ">=" before "<=". Arguments not described here are those of `tabulate`.

        Parameters
        ----------
        at_least : dict, optional
            A floor on "sensitivity" or "npv" takes the most specific cutoff that reaches it, and
            one on "specificity" or "ppv" the most sensitive. With no floor, or with both kinds,
            it is the largest Youden index.
        prevalence : number or text, optional
            For a floor on a predictive value, and for cross-validated ones.
        direction : {"auto", ">=", "<="}, or a dict of marker to one
        folds : int, optional
            Adds cross-validated estimates, which the search does not flatter.
        seed : int
            For dealing the folds.
        against : column name, optional
            As for `tabulate`. A measured comparator gets its own best cutoff, by the same rule.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "level": [9, 7, 5, 6, 2, 1]})
        >>> subjects.pv.best_cutoff("ill", at_least={"sensitivity": 1}).iloc[:, :7]
          marker  cutoff direction  tp  fn  fp  tn
        0  level     5.0        >=   3   0   1   2
        """
        return self._run("best_cutoff", locals())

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
        weights: Hashable | pd.Series[Any] = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        record: bool = False,
        prefix: str = "",
        workers: int | None = None,
    ) -> pd.DataFrame:
        """The area under each marker's ROC curve, with DeLong's limits on the logit scale.

        `against` names a second marker, and adds the difference from its area with the paired test,
        all on the subjects who have both. `direction` may be a frame from `best_cutoff`. The
        other arguments are those of `tabulate` and `ci`.
        """
        return self._run("auc", locals())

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
        """Append whether each row credibly exceeds all the goals given, by exact one-sided tests.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        control : {"fdr", "familywise", None}
            Over all rows, hold to `alpha` the share of false claims among those made (Benjamini
            and Hochberg), or the chance of any (Holm); or judge each row alone.

        Examples
        --------
        >>> panel = pd.DataFrame({"tp": [31, 20], "fn": [3, 14], "fp": 12, "tn": 32})
        >>> panel.pv.meets(ppv=0.12, prevalence="7%")["goal_met"].tolist()
        [True, False]
        """
        return self._run("meets", locals())

    def compare(
        self,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        scale: Literal["difference", "ratio"] = "difference",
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
        """Append each row's test minus, or over, its comparator, with limits and p-values.

        Beside the test's counts, a row has `comparator_tp` and `comparator_fp`; and `both_tp` and
        `both_fp` for paired tests, or `comparator_cases` and `comparator_controls` for independent
        groups. Each p-value tests for no difference, on the side of `alternative`. For
        non-inferiority, hold the lower limit to your margin. The arguments are those of `ci`.
        """
        return self._run("compare", locals())

    def accuracy(
        self,
        method: str | Method = "wilson",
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
        """Append sensitivity, specificity and both likelihood ratios, with limits.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        method : name or method object
            For sensitivity and specificity: any cohort method.
        ratio_method : name or method object
            For the likelihood ratios.
        correct_verification : bool
            Weight the verified subjects to stand for `unverified_positives` and
            `unverified_negatives` too (Begg and Greenes, 1983).
        """
        return self._run("accuracy", locals())

    def agreement(
        self,
        method: str | Method = "wilson",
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

        The comparator's positives stand in the place of cases. `overall` and `kappa` add overall
        agreement and Cohen's kappa. Both depend on the prevalence, so neither measures how well a
        test performs. The other arguments are those of `accuracy`.
        """
        return self._run("agreement", locals())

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

    def pool(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma"] = "glmm",
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        details: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Pool the rows as studies in a bivariate meta-analysis: one row per group.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        by : column name or a list of them, optional
            The groups to pool apart.
        model : {"glmm", "reitsma"}
            Binomial counts by maximum likelihood, or the normal approximation by REML.
        prevalence : a value or a list of them, optional
            Adds the PPV and NPV at each, with confidence limits and with prediction limits for a
            new study.
        small_sample : bool
            Limits that hold with few studies. The default ones, like lme4's, are then too narrow.
        study : column name or a list of them, optional
            Rows that share it are one study, and the limits allow for that.
        details : bool
            Adds the participants, the diagnostic odds ratio and the parameters for RevMan.
        """
        return self._run("pool", locals())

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
        """Compare each group of a review with the group `against`, in one bivariate model.

        `overall_p` tests that all groups have the same two mean rates. Arguments not described here
        are those of `pool` and `compare`.

        Parameters
        ----------
        direct : bool
            Fit each pair apart, on only those studies that evaluated both. It needs `study`.
        """
        return self._run("compare_pooled", locals())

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
    ) -> pd.DataFrame:
        """Append the true and false positives and negatives among `per` people tested, with limits.

        They follow from the rates that `pool` or `accuracy` put in the frame, or else from
        `accuracy`'s defaults. The other arguments are those of `ci`.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.accuracy().pv.findings(prevalence="7%").pv.format().loc[0, "expected_tp"]
        '64 (54–68)'
        """
        return self._run("findings", locals())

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

    progress_ci = with_bar(ci)
    progress_coverage = with_bar(coverage)
    progress_pool = with_bar(pool)
    progress_best_cutoff = with_bar(best_cutoff)

    @property
    def plot(self) -> Plots:
        """The pictures: `forest`, `prevalence`, `roc` and `sroc`."""
        from pvframe._accessor.plots import Plots

        return Plots(self._frame)

    def _run(self, verb: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
        from pvframe._frames.results.attach import attach

        result = run(verb, self._frame, arguments)
        return (
            result
            if isinstance(result, pd.DataFrame)
            else attach(result, Settings.among(arguments))
        )
