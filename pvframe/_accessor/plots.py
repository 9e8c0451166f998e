"""``df.pv.plot``: signatures and their documentation."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from pvframe._core.arguments import check_switches, require
from pvframe._core.settings import Columns, Settings
from pvframe._display.plots import sizes
from pvframe._frames.inputs.copies import one_row_per_table
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.registry import Methods
from pvframe.methods import Method


class Plots:
    """Each plot draws on `ax`, or on a new figure, and returns its Matplotlib axes.

    Arguments not described here are those of ``df.pv.ci`` and ``df.pv.pool``.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def forest(
        self,
        methods: Methods | None = None,
        *,
        measures: str | Sequence[str] = ("ppv", "npv"),
        label: Hashable | Sequence[Hashable] | None = None,
        by: Hashable | Sequence[Hashable] | None = None,
        pooled: bool | Literal["glmm", "reitsma"] = False,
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
        """Each row's measures side by side, for up to 500 rows. Returns one axes for each.

        Results already in the frame are drawn as they are, unless `methods`, `prevalence`,
        `design`, `correct_verification` or `confidence_level` asks for new ones.

        Parameters
        ----------
        measures : a name or a list of them
            "ppv", "npv", "sensitivity", "specificity", "lr_positive", "lr_negative", or any other
            that the frame holds, such as "auc". With either rate, each row's counts are shown.
        by : column name or a list of them, optional
            Groups, each under a heading.
        label : column name or a list of them, optional
            By default an index of labels, or else the first column of text.
        pooled : bool or a model's name
            Add each group's pooled result as a diamond. All rows must share one prevalence.
        ax : axes for each measure, or one to split, optional
        """
        sizes.check_forest(len(self._frame))
        require("matplotlib", "plot")
        from pvframe._display.plots import forest, forest_results
        from pvframe._verbs.pool import fit_groups, prevalences, summarize

        if not pooled and (small_sample or study is not None):
            raise ValueError("small_sample= and study= are for the diamonds, so pass pooled=True.")
        level = 0.95 if confidence_level is None else confidence_level
        settings = Settings.among(locals() | {"confidence_level": level})
        anew = any(one is not None for one in (methods, prevalence, confidence_level))
        asked = forest_results.Asked(
            methods=methods,
            prevalence=prevalence,
            design=design,
            anew=anew or design != "case-control" or correct_verification,
        )
        frame = one_row_per_table(self._frame, columns)
        results = forest_results.results_for(frame, settings, measures, asked)
        counts, summary = forest_results.counts_for(results, settings), None
        if pooled:
            settings = replace(
                settings, confidence_level=next(iter(results.values())).level or level
            )
            grid = prevalences(forest_results.shared_prevalence(results, settings))
            model = "glmm" if pooled is True else str(pooled)
            fitted = fit_groups(
                frame, settings, by, model=model, small_sample=small_sample, study=study
            )
            summary = summarize(fitted, settings, grid)
        shown = forest.Shown(
            results=results, label=label, columns=columns, by=by, summary=summary, counts=counts
        )
        return forest.draw(shown, ax)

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
        """The PPV and NPV against prevalence, with confidence bands, for up to 60 rows.

        The rows are counts, or the results of `pool`.

        Parameters
        ----------
        label : as for `forest`
        log : bool
            A logarithmic prevalence axis, for a rare disease.
        between : the least and the greatest prevalence, optional
            By default 0 to 1, or 1/10,000 to 1 on a logarithmic axis.
        """
        require("matplotlib", "plot")
        from pvframe._display.plots.prevalence import prevalence

        settings = Settings.among(locals())
        return prevalence(
            self._frame, settings, method, label=label, log=log, between=between, ax=ax
        )

    def sroc(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma"] = "glmm",
        overlay: bool = False,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """The studies in ROC space, with the summary point, its two regions and the curve.

        With `by`, each of up to 24 groups gets a panel, and `ax` and the result are arrays of axes.
        `overlay` puts up to 12 on one axes instead, with prediction regions for up to three.
        """
        check_switches(overlay=overlay)
        sizes.check_groups(self._frame, by, overlay)
        require("matplotlib", "plot")
        from pvframe._display.plots import sroc
        from pvframe._verbs.pool import fit_groups

        settings = Settings.among(locals())
        pooled = fit_groups(
            self._frame, settings, by, model=model, small_sample=small_sample, study=study
        )
        return sroc.draw(pooled, settings, overlay, ax)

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
        weights: "Hashable | pd.Series[Any]" = None,
        confidence_level: float = 0.95,
        ax: Any = None,
    ) -> Any:
        """The ROC curves of up to 12 markers, from one row per subject, with their areas.

        Each marker's best cutoff is marked, unless `cutoff` gives others, as for `tabulate`. The
        other arguments are those of `best_cutoff`.
        """
        require("matplotlib", "plot")
        from pvframe._display.plots import roc
        from pvframe._stats.subjects.read_subjects import SubjectArguments

        settings, subject_arguments = Settings.among(locals()), SubjectArguments.among(locals())
        marks = roc.marked_cutoffs(
            self._frame,
            subject_arguments,
            cutoff,
            direction,
            at_least=at_least,
            prevalence=prevalence,
        )
        return roc.draw(self._frame, subject_arguments, marks, settings, ax)
