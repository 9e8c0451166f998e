"""Choose each marker's best cutoff, and say how many independent looks that took."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvframe._numerics import Array
from pvframe._subjects.ranking import Sorted, sort

FLOORS = ("sensitivity", "specificity", "ppv", "npv")
# A rate that equals its floor reaches it, whatever the rounding.
_SLACK = 1 - 1e-12


@dataclass(frozen=True)
class Rule:
    floors: Mapping[str, float]
    prevalence: float | None
    unresolved_are_errors: bool


class Choice(NamedTuple):
    """By marker. The cutoff is NaN where there is none."""

    cutoff: Array
    rising: Array
    distinct: Array
    # Those with a value.
    cases: Array
    controls: Array


def choose(
    values: Array, is_case: Array, weights: Array | None, directions: Array, rule: Rule
) -> Choice:
    count = len(values)
    if not values.shape[1]:
        return Choice(np.full(count, np.nan), directions != "<=", *np.zeros((3, count)))
    found = sort(values, is_case, weights)
    cases, controls = found.cases[:, -1:], found.controls[:, -1:]
    totals, forced = (cases, controls), np.zeros_like(controls)
    if rule.unresolved_are_errors:
        each = np.ones(len(is_case), cases.dtype) if weights is None else weights
        totals = np.full_like(cases, each[is_case].sum()), np.full_like(cases, each[~is_case].sum())
        forced = totals[1] - controls

    merits, cutoffs = np.full((2, 2, count), -np.inf), np.full((2, count), np.nan)
    may_rise, may_fall = directions != "<=", directions != ">="
    for side, allowed in enumerate((may_rise, may_fall)):
        if allowed.any():
            tp, fp, usable, ordered = _rising(found) if side == 0 else _falling(found)
            fp = fp + forced if rule.unresolved_are_errors else fp
            place, merit = _best(tp, fp, usable, totals, rule)
            merits[side] = np.where(allowed, merit, -np.inf)
            cutoffs[side] = ordered[np.arange(count), place]
    (up, up_tied), (down, down_tied) = merits
    rising = may_rise & ((up > down) | ((up == down) & (up_tied >= down_tied)))
    distinct = np.count_nonzero(found.ends, axis=1)
    has_one = (np.maximum(up, down) > -np.inf) & (distinct > 1)
    has_one &= (cases[:, 0] > 0) & (controls[:, 0] > 0)
    cutoff = np.where(has_one, np.where(rising, cutoffs[0], cutoffs[1]), np.nan)
    return Choice(cutoff, rising, distinct, cases[:, 0], controls[:, 0])


def _falling(found: Sorted) -> tuple[Array, Array, Array, Array]:
    """The true and false positives as more are called positive, where that is at a cutoff."""
    return found.cases, found.controls, found.ends, found.values


def _rising(found: Sorted) -> tuple[Array, Array, Array, Array]:
    tp, fp, starts = np.empty_like(found.cases), np.empty_like(found.cases), found.ends.copy()
    for above, running in ((tp, found.cases), (fp, found.controls)):
        np.subtract(running[:, -1:], running[:, -2::-1], out=above[:, :-1])
        above[:, -1] = running[:, -1]
    starts[:, :-1], starts[:, -1] = found.ends[:, -2::-1], True
    ordered = found.values[:, ::-1]
    return tp, fp, starts if found.ends[:, -1].all() else starts & (ordered == ordered), ordered


def _best(
    tp: Array, fp: Array, usable: Array, totals: tuple[Array, ...], rule: Rule
) -> tuple[Array, Array]:
    """Each marker's best place; and its merit over what breaks a tie, or -inf for no place."""
    cases, controls = totals
    for name, floor in rule.floors.items():
        usable = usable & _reaches(name, floor * _SLACK, tp, fp, totals, rule.prevalence)
    rules_out = not rule.floors.keys().isdisjoint(("sensitivity", "npv"))
    rules_in = not rule.floors.keys().isdisjoint(("specificity", "ppv"))
    if rules_out == rules_in:
        merit = tp * controls
        merit -= fp * cases  # Youden's index, in whole numbers so that ties are exact
    else:
        merit = tp - fp * (cases + 1) if rules_out else tp * (controls + 1) - fp
    lowest = -np.inf if merit.dtype.kind == "f" else np.iinfo(merit.dtype).min
    if not usable.all():
        np.putmask(merit, ~usable, lowest)
    # Of equals the first is taken, which has the fewest positives.
    place, rows = merit.argmax(axis=1), np.arange(len(merit))
    best = np.array([merit[rows, place], -fp[rows, place]], float)
    return place, np.where(usable[rows, place], best, -np.inf)


def _reaches(
    name: str, floor: float, tp: Array, fp: Array, totals: tuple[Array, ...], prior: float | None
) -> Array:
    cases, controls = totals
    if prior is None or name in ("sensitivity", "specificity"):
        return np.asarray(
            tp >= floor * cases if name == "sensitivity" else fp <= (1 - floor) * controls
        )
    ill, well = prior / cases, (1 - prior) / controls
    right, wrong = (
        (tp * ill, fp * well) if name == "ppv" else ((controls - fp) * well, (cases - tp) * ill)
    )
    return np.asarray((right * (1 - floor) >= wrong * floor) & (right > 0))


def effective_cutoffs(choice: Choice, directions: Array, rule: Rule) -> Array:
    """What to divide the tail by. `benchmarks/search_coverage.py` holds it to its purpose.

    Neighbouring cutoffs give nearly the same table, so a continuous marker is worth few looks, and
    slowly more in larger groups (Miller and Siegmund, 1982). A floor on one rate all but fixes the
    cutoff. No marker is worth more looks than it has gaps between its values.
    """
    size = np.minimum(1 / (1 / choice.cases + 1 / choice.controls), 2000)
    looks = 6 * size**0.28
    if len(rule.floors) == 1 and not rule.floors.keys() & {"ppv", "npv"}:
        looks = np.full(len(size), 2.0)
    looks = np.clip(np.rint(looks), 1, np.maximum(choice.distinct - 1, 1))
    return np.asarray(looks * np.where(directions == "auto", 2, 1))
