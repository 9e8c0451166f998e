"""The verbs that present results as text, reports and plots."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Unresolved
from pvframe._accessor.parameters import COUNT_PARAMETERS, SUBJECT_PARAMETERS
from pvframe._core.docstrings import documented
from pvframe._core.settings import DEFAULT_PER, Columns, Settings

if TYPE_CHECKING:
    from pvframe._accessor.plots import Plots
    from pvframe._display.report.report import Report
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class PresentationVerbs(Accessor):
    @documented(COUNT_PARAMETERS)
    def format(self, digits: int = 1, *, prefix: str = "", overwrite: bool = False) -> pd.DataFrame:
        """Replace each estimate and its confidence interval with text for a manuscript.

        Parameters
        ----------
        digits : int, default 1
            The number of decimals in a percentage, from 0 to 12. Ratios get one more.

        Returns
        -------
        pandas.DataFrame
            A copy of the frame in which a text column such as ``ppv`` stands in place of
            ``ppv_estimate``, ``ppv_lower`` and ``ppv_upper``. A prediction interval becomes a
            column such as ``ppv_prediction``. In the long layout the text is in ``result``.
            P-values and markers' cutoffs become text under their own names.

        Raises
        ------
        ValueError
            If the frame has no results, or a new column's name is already taken.

        See Also
        --------
        report : Make a whole document.
        pvframe.write_table : Save a frame as a text file or a workbook.

        Notes
        -----
        Decimals are added where the two limits would otherwise look equal, or a value would look
        like 0% or 100% without being so. Nothing is computed again, and the columns that record
        adjustments are kept. Make this the last step, as plots need the numbers.

        A p-value has two decimals, or three under 0.1, and is "<0.001" under that. A cutoff keeps
        every digit, as a rounded one may give other counts.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.ci(prevalence="7%").pv.format().loc[0, "ppv"]
        '20.1% (13.9–30.5)'
        """
        return self._run("format", locals())

    @documented(SUBJECT_PARAMETERS)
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
        per: int = DEFAULT_PER,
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
        below: object = None,
        above: object = None,
        case_groups: Hashable | Sequence[Hashable] | None = None,
        unresolved: Unresolved = "exclude",
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        errors: Errors = "raise",
        rate_method: str | Method | None = None,
        agreement: bool = False,
        small_sample: bool = True,
        combine: bool = False,
        size: int | None = None,
    ) -> Report:
        """Make one document with the findings, tables, figures and a methods paragraph.

        The rows are 2x2 tables; or the studies of a review, with `pool`; or subjects, with `truth`.
        The arguments from `markers` to `unresolved` are for subjects only. It needs the ``report``
        extra.

        Parameters
        ----------
        prevalence : float, str, pandas.Series or list, optional
            The prevalence, as for `ci`, or a list of values. The report leads with the first, and
            gives tables for the others. With none, it gives the accuracy alone.
        method : str or Method, optional
            The method for the predictive values' confidence intervals, with the defaults of `ci`.
            A method for one proportion, such as ``"clopper_pearson"``, serves the sensitivity and
            specificity, and the predictive values only in a cohort. It does not apply to a review.
        title : str, optional
            The title. The default names the kind of report.
        top : int, optional
            The number of rows to show, up to 500. They are those with the highest lower confidence
            limit for the PPV, and their intervals are adjusted for that selection. By default all
            rows are shown if there are up to 30, and otherwise 10.
        per : int, default 1000
            The number of people tested, for the table of expected true and false results. Unless
            you state it, it rises to 10,000 or more where the disease is rare.
        by : column name or list of column names, optional
            The groups of a review, or the subgroups of subjects.
        against : scalar or column name, optional
            The comparator: a group of a review, or a column of the subjects. For subjects in
            subgroups, it may instead be the subgroup that the others are compared with.
        pool : bool, default False
            Whether the rows are the studies of a review. Each group is then pooled.
        study : column name or list of column names, optional
            In a review, the study that each row comes from.
        direct : bool, default False
            Whether to compare the groups of a review on only the studies that evaluated both. It
            needs `study`.
        truth : column name or pandas.Series, optional
            The result of the reference standard, if the rows are subjects.
        cutoff : float, str, list, dict or pandas.DataFrame, optional
            The cutoffs, as for `tabulate`. A measurement that has none gets its best cutoff, and
            the confidence intervals allow for that search.
        direction : str or dict, optional
            How a positive value compares with the cutoff. The default is ">=" for a given cutoff,
            and a search tries both directions.
        rate_method : str or Method, optional
            The method for the confidence intervals of sensitivity and specificity, as for
            `accuracy`. Use it where `method` names another for the predictive values.
        agreement : bool, default False
            Whether the tests were compared with something other than a reference standard. The
            report then gives positive and negative percent agreement, and no predictive values. It
            does so unasked for the results of `agreement`, unless you give a prevalence.
        small_sample : bool, default True
            Whether a review's confidence intervals allow for few studies. False gives the
            conventional ones, which other programs print.
        combine : bool, default False
            Whether to add a score that combines the subjects' measurements, with its formula. It
            comes from `combine_markers`, and uses `at_least` and `folds` too.
        size : int, optional
            The most markers that this score may keep.

        Returns
        -------
        pvframe.Report
            The document. A notebook displays it, and its ``save`` method writes it as HTML, Word or
            Excel.

        Raises
        ------
        pvframe.ValidationError
            If a value is impossible, there are no rows, or the rows are already pooled.
        ValueError
            If an argument does not apply to this kind of report.
        ImportError
            If the ``report`` extra is not installed.

        Warns
        -----
        UserWarning
            If a note has advice for you, which the document itself leaves out.

        See Also
        --------
        pvframe.Report.save : Write the document to a file.
        format : Make the text for a table of your own.

        Notes
        -----
        The numbers come from the other verbs, such as `ci`, `accuracy`, `pool` and `best_cutoff`.
        Earlier adjustments are treated as those verbs treat them. A long-layout table is counted
        once. The document names its methods, with references, and says how each column was read and
        which rows were left out.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.report(prevalence="7%", title="A new assay")
        <Report 'A new assay'; write it with .save('report.html')>
        """
        from pvframe._display.report.report import report
        from pvframe._display.report.request import Request

        return report(self._frame, Settings.among(locals()), Request.among(locals()))

    @property
    def plot(self) -> Plots:
        """The plots of this frame, which need the ``plot`` extra.

        Returns
        -------
        Plots
            An object with the methods ``forest``, ``prevalence``, ``roc``, ``sroc``, ``funnel`` and
            ``risk_of_bias``.

        See Also
        --------
        report : Make a document that includes the plots.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> ax = study.pv.plot.prevalence()
        >>> plt.close(ax.figure)
        """
        from pvframe._accessor.plots import Plots

        return Plots(self._frame)
