"""`compare_pooled`: each test or subgroup of a review against one of them."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_switches, suggestion
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.inputs.studies import likely_study
from pvframe._frames.notes import Note, note_by_row, repeated
from pvframe._frames.results.result import PARTS, MethodResult, Result, Values, parts, plain
from pvframe._stats.engine.adjusting import one_sided
from pvframe._stats.meta_analysis import jackknife, separate_overall, study_data
from pvframe._stats.meta_analysis.contrasts import contrasts
from pvframe._stats.meta_analysis.levels import fit_levels
from pvframe._stats.meta_analysis.model import FEWEST_FOR_CORRELATION, Means, fit_groups
from pvframe._stats.meta_analysis.separate_contrasts import separate_contrasts
from pvframe._stats.meta_analysis.studies import Review
from pvframe._stats.meta_analysis.study_data import StudyData, read_studies
from pvframe._verbs.pool import group_result, prevalences

HANDLING = study_data.HANDLING
_MAX_LEVELS = 100


@dataclass(frozen=True)
class _Comparison:
    # The level and its comparator, and the number of studies of each.
    pair: list[int]
    studies: Array
    overall_p: float = np.nan
    # Whether the overall test needed the model with one covariance, although this pair did not.
    is_overall_shared: bool = False
    # This is None if there is no estimate.
    means: Means | None = None
    # Each measure's name, interval and p-value.
    measures: Iterable[tuple[str, Array, Array]] = ()


def compare_pooled(
    frame: pd.DataFrame,
    settings: Settings,
    by: object,
    *,
    against: Hashable,
    study: object = None,
    direct: bool = False,
    prevalence: object = None,
    small_sample: bool = True,
    scale: str = "difference",
) -> Result:
    check_choice("scale", scale, "difference", "ratio")
    check_switches(direct=direct, small_sample=small_sample)
    if direct and not groups.as_labels(study):
        raise ValueError(
            f"{argument('direct', True)} needs {argument('study')}, the column that says which "
            "rows are one study."
        )
    grid, read = prevalences(prevalence), read_studies(frame, settings, by, study)
    comparator = comparator_position(against, read.keys)
    others = np.delete(np.arange(len(read.keys)), comparator)
    with np.errstate(all="ignore"):
        if direct:
            reviews = (_with_both(read.review, level, comparator) for level in others.tolist())
            comparisons = [
                comparison
                for review in reviews
                for comparison in _compare(review, [0], 1, grid, scale, settings, small_sample)
            ]
        else:
            comparisons = _compare(
                read.review, others.tolist(), comparator, grid, scale, settings, small_sample
            )
    rows = [_row(comparison, grid, scale, settings) for comparison in comparisons]
    texts = ["; ".join(_notes(comparison, direct, small_sample)) for comparison in comparisons]
    values: Values = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    n_prevalences = 1 if grid is None else len(grid)
    notes = [note_by_row(texts), *_input_notes(read, others, comparator)]
    if not groups.as_labels(study):
        notes += _shared_study_notes(frame, read, len(others))
    paired = _paired_studies(frame, read, study, comparator)[others]
    values["paired_studies", ""] = pd.array(paired.repeat(n_prevalences), dtype="Int64")
    if not direct:
        notes.append(note_by_row(list(map(_indirect_text, comparisons, paired))))
    estimates = MethodResult(values, notes=[repeated(note, n_prevalences) for note in notes])
    result = group_result(
        read, read.keys.iloc[others], estimates, "compare", settings, n_prevalences
    )
    return replace(result, trailing=("paired_studies",))


def comparator_position(against: Hashable, keys: pd.DataFrame) -> int:
    names = [
        key if len(key) > 1 else key[0] for key in keys.itertuples(index=False, name=None) if key
    ]
    if not 1 < len(names) <= _MAX_LEVELS:
        raise ValidationError(
            f"{argument('by')} must give 2 to {_MAX_LEVELS} tests or subgroups; "
            f"it gives {len(names)}."
        )
    # The command line has only text.
    for position, name in enumerate(names):
        if (name is not pd.NA and name == against) or str(name) == against:
            return position
    raise ValidationError(
        f"{argument('against', against)} is not among the groups.{suggestion(against, names)} "
        f"They are {listed(map(repr, names), 12)}."
    )


def _with_both(review: Review, level: int, comparator: int) -> Review:
    """The tables of the studies that have review, as groups 0 and 1."""
    is_level, is_comparator = review.group == level, review.group == comparator
    common = np.isin(
        review.study,
        np.intersect1d(review.study[is_level], review.study[is_comparator]),
    )
    paired = replace(review, group=is_comparator.astype(np.intp), groups=2)
    return paired[common & (is_level | is_comparator)]


def _compare(
    review: Review,
    levels: list[int],
    comparator: int,
    grid: Array | None,
    scale: str,
    settings: Settings,
    small_sample: bool,
) -> list[_Comparison]:
    """With `small_sample` each level is pooled alone, unless one of the pair has a single study.

    One study says nothing of the variation between studies, so it needs the model that shares it.
    """
    studies, options = review.studies, (grid, scale, settings.tail, settings.alternative)
    if (studies > 0).sum() < 2:
        return [_Comparison([level, comparator], studies[[level, comparator]]) for level in levels]
    joint = cache(partial(fit_levels, review, small_sample))
    alone = [level for level in levels if small_sample and studies[[level, comparator]].min() > 1]
    overall_p = None
    if alone:
        fits = fit_groups(review, "glmm", small_sample=True)
        pairs = np.array([alone, [comparator] * len(alone)])
        jackknifed = jackknife.deviations(review, fits)
        separate = list(separate_contrasts(fits, jackknifed, pairs, *options))
        if separate_overall.is_testable(fits):
            overall_p = separate_overall.overall_p(fits, jackknifed)
    comparisons = []
    for level in levels:
        pair = [level, comparator]
        comparison = _Comparison(
            pair, studies[pair], joint().overall_p if overall_p is None else overall_p
        )
        if level in alone:
            row = alone.index(level)
            measures = [(name, interval[:, row], p[row]) for name, interval, p in separate]
            comparison = replace(
                comparison, means=fits, measures=measures, is_overall_shared=overall_p is None
            )
        elif studies[pair].all():
            measures = list(contrasts(joint(), level, comparator, *options))
            means = joint().fits if joint().converged else None
            comparison = replace(comparison, means=means, measures=measures)
        comparisons.append(comparison)
    return comparisons


def _row(comparison: _Comparison, grid: Array | None, scale: str, settings: Settings) -> Values:
    studies = comparison.studies
    n_prevalences = 1 if grid is None else len(grid)
    row = plain(
        {
            "studies": studies[:1].repeat(n_prevalences),
            "comparator_studies": studies[1:].repeat(n_prevalences),
        }
    )
    names = [*RATES, *(() if grid is None else ("ppv", "npv"))]
    names += ["lr_positive", "lr_negative"] if scale == "ratio" else []
    if grid is not None:
        row["prevalence", ""] = grid
    missing = [
        (name, np.full((len(PARTS), n_prevalences), np.nan), np.full(n_prevalences, np.nan))
        for name in names
    ]
    for name, interval, p in comparison.measures or missing:
        row |= parts(f"{name}_{scale}", one_sided(interval, f"{name}_{scale}", settings))
        row[name, "p"] = p
    row["overall", "p"] = np.full(n_prevalences, comparison.overall_p)
    return row


def _notes(comparison: _Comparison, direct: bool, small_sample: bool) -> list[str]:
    pair, studies, means = comparison.pair, comparison.studies, comparison.means
    if not studies.all():
        return ["no study evaluated both" if direct else "no study to compare"]
    if means is None:
        return ["no estimate, as the fit did not converge"]
    notes = []
    if studies.min() < FEWEST_FOR_CORRELATION:
        notes.append(
            f"one side has fewer than {FEWEST_FOR_CORRELATION} studies, so this is fragile"
        )
    if small_sample and studies.min() == 1 < studies.max():
        notes.append("one side has one study, so it is taken to vary as the other studies do")
    for position, rate in enumerate(RATES):
        if means.from_totals[pair, position].any():
            notes.append(
                f"{rate}: one side's limits are exact ones from its summed counts, so there is no p"
            )
        elif np.isnan(means.mean[pair, position]).any():
            notes.append(f"{rate}: no estimate, as every study is at either 0% or 100%")
    if comparison.is_overall_shared and not np.isnan(comparison.overall_p):
        notes.append("overall_p assumes equal heterogeneity, as a group's own cannot be estimated")
    if np.isnan(comparison.overall_p):
        notes.append("too few studies for the overall test")
    return notes


def _paired_studies(frame: pd.DataFrame, read: StudyData, study: object, comparator: int) -> Array:
    """By level, the number of its studies that also have the comparator; NaN if that is unknown.

    Without `study`, a column that seems to name the studies is trusted only to show that none do.
    """
    review, is_stated = read.review, bool(groups.as_labels(study))
    numbers = review.study
    if not is_stated:
        study_column = likely_study(frame)
        if study_column is None or ((numbers := study_column[1][read.rows]) < 0).any():
            return np.full(review.groups, np.nan)
    has_comparator = np.isin(numbers, numbers[review.group == comparator])
    paired = np.rint(review.sums(review.weights * has_comparator))
    return np.where(is_stated | (paired == 0), paired, np.nan)


def _indirect_text(comparison: _Comparison, paired: float) -> str:
    """A comparison is called indirect if under half of its studies evaluated both tests."""
    total = comparison.studies.sum() - paired
    if not comparison.studies.all() or not paired < total / 2:
        return ""
    confounded = "so other differences between the studies may explain it"
    if paired == 0:
        return f"the comparison is indirect: no study evaluated both, {confounded}"
    advice = f" (try {argument('direct', True)})" if paired > 1 else ""
    return (
        f"the comparison is mostly indirect: {paired:.0f} of {total:.0f} studies evaluated both, "
        f"{confounded}{advice}"
    )


def _input_notes(read: StudyData, others: Array, comparator: int) -> list[Note]:
    """The notes on each level's rows, followed by those on the comparator's."""
    notes = []
    for note in read.notes:
        is_other = note.rows != comparator
        notes.append(
            Note(np.searchsorted(others, note.rows[is_other]), note.codes[is_other], note.texts)
        )
        for code in note.codes[~is_other]:
            notes.append(note_by_row([f"comparator: {note.texts[code]}"] * len(others)))
    return notes


def _shared_study_notes(frame: pd.DataFrame, read: StudyData, n_rows: int) -> list[Note]:
    if (study_column := likely_study(frame)) is None:
        return []
    name, numbers = study_column
    groups_per_study = pd.Series(read.group).groupby(numbers).nunique().drop(-1, errors="ignore")
    advice = argument("study", name)
    text = f"some studies are in several groups, but were taken as separate (try {advice})"
    return [note_by_row([text] * n_rows)] if (groups_per_study > 1).any() else []
