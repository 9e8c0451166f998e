"""Choose each marker's best cutoff, and say how many independent comparisons that was worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects.sorting import Ranking, rank

FLOORS = ("sensitivity", "specificity", "ppv", "npv")
# A rate that equals its floor reaches it, whatever the rounding.
_SLACK = 1 - 1e-12


@dataclass(frozen=True)
class CutoffRule:
    # The least acceptable value of each measure that has one.
    floors: Mapping[str, float]
    prevalence: float | None
    unresolved_are_errors: bool


class Choice(NamedTuple):
    """By marker. The cutoff is NaN where there is none."""

    cutoff: Array
    # Whether the direction is ">=" rather than "<=".
    rising: Array
    # The numbers of distinct values, and of the cases and the controls who have a value.
    distinct: Array
    cases: Array
    controls: Array


def choose(
    values: Array, is_case: Array, weights: Array | None, directions: Array, rule: CutoffRule
) -> Choice:
    """Try each observed value as the cutoff. Ties go to fewer false positives, then to rising."""
    n_markers = len(values)
    if not values.shape[1]:
        return Choice(np.full(n_markers, np.nan), directions != "<=", *np.zeros((3, n_markers)))
    ranking = rank(values, is_case, weights)
    cases, controls = ranking.cumulative_cases[:, -1:], ranking.cumulative_controls[:, -1:]
    totals = cases, controls
    if rule.unresolved_are_errors:
        counts = np.ones(len(is_case), cases.dtype) if weights is None else weights
        all_cases, all_controls = counts[is_case].sum(), counts[~is_case].sum()
        totals = np.full_like(cases, all_cases), np.full_like(cases, all_controls)

    scores, cutoffs = np.full((2, 2, n_markers), -np.inf), np.full((2, n_markers), np.nan)
    may_rise, may_fall = directions != "<=", directions != ">="
    for side, (allowed, positives) in enumerate(((may_rise, _at_least), (may_fall, _at_most))):
        if allowed.any():
            tp, fp, is_cutoff, ordered = positives(ranking)
            # A control with no result is then a false positive at every cutoff.
            fp = fp + (totals[1] - controls) if rule.unresolved_are_errors else fp
            position, score = _best(tp, fp, is_cutoff, totals, rule)
            scores[side] = np.where(allowed, score, -np.inf)
            cutoffs[side] = ordered[np.arange(n_markers), position]
    (up, up_tie_break), (down, down_tie_break) = scores
    rising = may_rise & ((up > down) | ((up == down) & (up_tie_break >= down_tie_break)))
    distinct = np.count_nonzero(ranking.is_last_tie, axis=1)
    has_cutoff = (np.maximum(up, down) > -np.inf) & (distinct > 1)
    has_cutoff &= (cases[:, 0] > 0) & (controls[:, 0] > 0)
    cutoff = np.where(has_cutoff, np.where(rising, cutoffs[0], cutoffs[1]), np.nan)
    return Choice(cutoff, rising, distinct, cases[:, 0], controls[:, 0])


def _at_most(ranking: Ranking) -> tuple[Array, Array, Array, Array]:
    """For "<=", as more subjects are called positive: tp, fp, whether ties allow it, the cutoff."""
    tp, fp = ranking.cumulative_cases, ranking.cumulative_controls
    return tp, fp, ranking.is_last_tie, ranking.values


def _at_least(ranking: Ranking) -> tuple[Array, Array, Array, Array]:
    """The same for ">=", from the highest value down."""
    cases, controls, is_last_tie, values = _at_most(ranking)
    tp, fp, is_cutoff = np.empty_like(cases), np.empty_like(cases), is_last_tie.copy()
    for above, cumulative in ((tp, cases), (fp, controls)):
        np.subtract(cumulative[:, -1:], cumulative[:, -2::-1], out=above[:, :-1])
        above[:, -1] = cumulative[:, -1]
    is_cutoff[:, :-1], is_cutoff[:, -1] = is_last_tie[:, -2::-1], True
    values, is_complete = values[:, ::-1], is_last_tie[:, -1].all()
    return tp, fp, is_cutoff if is_complete else is_cutoff & (values == values), values


def _best(
    tp: Array, fp: Array, eligible: Array, totals: tuple[Array, Array], rule: CutoffRule
) -> tuple[Array, Array]:
    """Each marker's best position; and its criterion and -fp there, or -inf if it has none.

    Among the cutoffs that reach every floor, the criterion is

        the specificity, then the sensitivity    with floors on the sensitivity or NPV alone,
        the sensitivity, then the specificity    with floors on the specificity or PPV alone,
        Youden's (1950) index, Se + Sp - 1       otherwise.

    Each is scaled to whole numbers, so that ties are exact.
    """
    cases, controls = totals
    for name, floor in rule.floors.items():
        eligible = eligible & _reaches(name, floor * _SLACK, tp, fp, totals, rule.prevalence)
    rules_out = not rule.floors.keys().isdisjoint(("sensitivity", "npv"))
    rules_in = not rule.floors.keys().isdisjoint(("specificity", "ppv"))
    if rules_out == rules_in:
        criterion = tp * controls
        criterion -= fp * cases
    else:
        criterion = tp - fp * (cases + 1) if rules_out else tp * (controls + 1) - fp
    lowest = -np.inf if criterion.dtype.kind == "f" else np.iinfo(criterion.dtype).min
    if not eligible.all():
        np.putmask(criterion, ~eligible, lowest)
    # Of equals the first is taken, which has the fewest positives.
    position, rows = criterion.argmax(axis=1), np.arange(len(criterion))
    score = np.array([criterion[rows, position], -fp[rows, position]], float)
    return position, np.where(eligible[rows, position], score, -np.inf)


def _reaches(
    name: str, floor: float, tp: Array, fp: Array, totals: tuple[Array, Array], prior: float | None
) -> Array:
    """Whether a measure is at least its floor. `prior` is the prevalence, for Bayes' theorem."""
    cases, controls = totals
    if name == "sensitivity":
        return np.asarray(tp >= floor * cases)
    if name == "specificity" or prior is None:
        return np.asarray(fp <= (1 - floor) * controls)
    per_case, per_control = prior / cases, (1 - prior) / controls
    if name == "ppv":
        true, false = tp * per_case, fp * per_control
    else:
        true, false = (controls - fp) * per_control, (cases - tp) * per_case
    return np.asarray((true * (1 - floor) >= false * floor) & (true > 0))


def effective_cutoffs(choice: Choice, directions: Array, rule: CutoffRule) -> Array:
    """The number of comparisons for a Bonferroni adjustment of the search.

    Neighbouring cutoffs give nearly the same table, so a continuous marker is worth few independent
    comparisons, and slowly more in larger groups:

        6 m^0.28, rounded,    for m = 1 / (1 / cases + 1 / controls) up to 2,000.

    A lone floor on the sensitivity or specificity all but fixes the cutoff, and is worth 2. Either
    number is at most the marker's distinct values less 1, and doubles if both directions are tried.

    This rule is our own. Its constants come from simulation, not from a published formula, and
    benchmarks/search_coverage.py measures the coverage that they give.
    """
    m = np.minimum(1 / (1 / choice.cases + 1 / choice.controls), 2000)
    n_comparisons = 6 * m**0.28
    if len(rule.floors) == 1 and not rule.floors.keys() & {"ppv", "npv"}:
        n_comparisons = np.full(len(m), 2.0)
    n_comparisons = np.clip(np.rint(n_comparisons), 1, np.maximum(choice.distinct - 1, 1))
    return np.asarray(n_comparisons * np.where(directions == "auto", 2, 1))
