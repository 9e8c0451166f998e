"""Run `pool` for a report on a review."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.report import numbers
from pvframe._display.report.document import UsersHeading
from pvframe._display.report.estimates import Estimates, ranked
from pvframe._display.report.request import Request
from pvframe._frames.results import labels
from pvframe._frames.results.result import Result
from pvframe._stats.meta_analysis.sampled_prevalence import point_estimates, with_prevalence_limits
from pvframe._verbs.pool import Pooled, fit_groups, summarize


@dataclass(frozen=True, kw_only=True)
class PooledGroups:
    # Which of the user's rows are copies of others, and the frame without them.
    is_copy: Array
    frame: pd.DataFrame
    settings: Settings
    pooled: Pooled
    # A row for each group and, within it, for each prevalence.
    summary: Result
    # For each row of the tables: its group, and its first row of `summary` with all the notes.
    order: Array
    with_all_notes: Result
    estimates: Estimates

    @property
    def n_studies(self) -> int:
        return len(np.unique(self.pooled.read.review.study))

    @property
    def described(self) -> list[int]:
        """The rows that the findings describe: both of two groups, or else the largest."""
        if len(self.estimates) <= 2:
            return list(range(len(self.estimates)))
        return [int(np.argmax(self.estimates.first.first_method["studies"]))]


def pool_groups(frame: pd.DataFrame, settings: Settings, request: Request) -> PooledGroups:
    pooled = fit(frame, settings, request)
    if (is_copy := pooled.read.is_copy).any():
        frame = frame.loc[~is_copy]
        pooled = fit(frame, settings, request)
    stated = None if request.prevalence is None else request.prevalences
    grid = point_estimates(stated)
    summary = summarize(pooled, settings, grid, details=True, heterogeneity=True)
    summary = with_prevalence_limits(summary, stated, settings.tail)

    keys, n_prevalences = pooled.read.keys, 1 if grid is None else len(grid)
    order = np.arange(len(keys))
    if len(keys) > 2:
        order = ranked(summary.take(order * n_prevalences))
    main = with_notes(summary, _is_for_table_1)
    results = [main.take(order * n_prevalences + i) for i in range(n_prevalences)]
    names, method_result = labels.key_labels(keys), results[0].first_method
    sizes = map(
        numbers.whole_numbers,
        (method_result["studies"], method_result["cases"] + method_result["controls"]),
    )
    predictive = [] if grid is None else results
    estimates = Estimates(
        names=[names[group] or "All studies" for group in order],
        heading=UsersHeading(" and ".join(map(labels.one_line, keys.columns)) or "Group"),
        details=dict(zip(("Studies", "Participants"), sizes, strict=True)),
        rates=results[0],
        predictive=predictive,
        where=[result.prevalence_text() for result in predictive],
        are_ratios=summary.design != "sampled",
        cells=np.full((4, len(keys)), np.nan),
        clear=np.ones((2, 3, len(keys))),
    )
    return PooledGroups(
        is_copy=is_copy,
        frame=frame,
        settings=settings,
        pooled=pooled,
        summary=summary,
        order=order,
        with_all_notes=summary.take(order * n_prevalences),
        estimates=estimates,
    )


def fit(frame: pd.DataFrame, settings: Settings, request: Request) -> Pooled:
    return fit_groups(
        frame, settings, request.by, small_sample=request.small_sample, study=request.study
    )


def is_on_heterogeneity(note: str) -> bool:
    phrases = (
        "prediction limits",
        "between-study variance is",
        "the correlation is at its bound of",
    )
    return any(phrase in note for phrase in phrases)


def _is_for_table_1(note: str) -> bool:
    """A report has its own sentence on Deeks' test, and no bivariate I²."""
    return not (is_on_heterogeneity(note) or "Deeks" in note or "i_squared" in note)


def with_notes(result: Result, is_kept: Callable[[str], bool]) -> Result:
    notes = [
        note._replace(texts=[text if is_kept(text) else "" for text in note.texts])
        for note in result.first_method.notes
    ]
    return replace(result, by_method={"": replace(result.first_method, notes=notes)})
