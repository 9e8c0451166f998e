"""Which measures of two tests are compared, and the comparison of a block of rows."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import InputFlag, flag
from pvframe._frames.inputs.roles import (
    COMPARATOR,
    OVERLAP,
    OWN_GROUPS,
)
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._stats.engine.adjusting import adjusted_p, adjusted_tails
from pvframe._stats.engine.task import EMPTY_GROUP, NO_PREVALENCE, UNREADABLE
from pvframe._stats.two_tests import predictive, rates
from pvframe._stats.two_tests.pair import Contrast, Pair

# Among the tables' numbers, the odds of disease in a comparator that has a prevalence of its own.
COMPARATOR_ODDS = "comparator_prior_odds"


class Comparison(NamedTuple):
    measure: str
    limits: Callable[[Pair, float], Contrast]
    p_value: Callable[[Pair, str], Array]
    blocked_by: InputFlag
    mirrored: bool = False


def comparisons_on(scale: str, is_cohort: bool) -> list[Comparison]:
    is_ratio, groups = scale == "ratio", UNREADABLE | EMPTY_GROUP
    of_rates = rates.ratio if is_ratio else rates.difference, rates.p_value
    of_values = predictive.ratio if is_ratio else predictive.difference, predictive.p_value
    for_values = UNREADABLE if is_cohort else groups | NO_PREVALENCE
    comparisons = [
        Comparison("sensitivity", *of_rates, UNREADABLE | InputFlag.NO_CASES),
        Comparison("specificity", *of_rates, UNREADABLE | InputFlag.NO_CONTROLS, mirrored=True),
        Comparison("ppv", *of_values, for_values),
        Comparison("npv", *of_values, for_values, mirrored=True),
    ]
    if is_ratio:
        comparisons += [
            Comparison("lr_positive", predictive.lr_ratio, predictive.lr_ratio_p, groups),
            Comparison("lr_negative", _negative_ratios, _negative_p, groups, mirrored=True),
        ]
    return comparisons


def _negative_ratios(mirrored: Pair, tail: float) -> Contrast:
    """A mirrored table's likelihood ratio is 1 over LR-, so the two tests change places."""
    return predictive.lr_ratio(Pair(mirrored.comparator, mirrored.test, mirrored.both), tail)


def _negative_p(mirrored: Pair, alternative: str) -> Array:
    return predictive.lr_ratio_p(
        Pair(mirrored.comparator, mirrored.test, mirrored.both), alternative
    )


def read_pair(tables: ValidatedCounts, rows: slice | Array) -> tuple[Pair, Array]:
    test, input_flags = tables.block(rows)
    roles = (*COMPARATOR, *OVERLAP, *OWN_GROUPS)
    counts = {
        role: tables.numbers[role][rows].astype(float) for role in roles if role in tables.numbers
    }
    tp, fp = (counts[role] for role in COMPARATOR)
    cases, controls = (
        counts.get(OWN_GROUPS[0], test.cases),
        counts.get(OWN_GROUPS[1], test.controls),
    )
    comparator = replace(
        test, tp=tp, fn=cases - tp, fp=fp, tn=controls - fp, cases=cases, controls=controls
    )
    both = (counts[OVERLAP[0]], counts[OVERLAP[1]]) if OVERLAP[0] in counts else None
    pair_flags = flag(np.isnan(np.sum(list(counts.values()), axis=0)), InputFlag.MISSING_CASES)
    pair_flags |= flag(cases == 0, InputFlag.NO_CASES) | flag(controls == 0, InputFlag.NO_CONTROLS)
    if COMPARATOR_ODDS in tables.numbers:
        odds = tables.numbers[COMPARATOR_ODDS][rows]
        comparator = replace(comparator, prior_odds=odds)
        pair_flags |= flag(np.isnan(odds), InputFlag.MISSING_PREVALENCE)
        pair_flags |= flag((odds == 0) | (odds == np.inf), InputFlag.CERTAIN)
    if input_flags is not None:
        pair_flags = np.where(
            input_flags == InputFlag.INVALID, input_flags, input_flags | pair_flags
        )
    pair = Pair(test, comparator, both)
    if (effect := tables.adjustments.cross_validation_effect) is not None:
        pair = pair.divided_by(effect[rows])
    return pair, pair_flags


def solve_comparison(
    comparison: Comparison,
    pair: Pair,
    blocked: Array,
    settings: Settings,
    figures: Array,
    sparse: Array,
) -> None:
    """Write a block's estimates, limits and p-values to `figures`."""
    every, n_comparisons = np.arange(len(blocked)), pair.test._n_comparisons
    figures[:, blocked] = np.nan
    tails = adjusted_tails(n_comparisons, settings.tail) if len(n_comparisons) else None
    for rows, adjusted_tail in tails or [(every, settings.tail)]:
        rows = rows[~blocked[rows]]
        if not len(rows):
            continue
        is_whole = len(rows) == len(every)
        part, target = (pair, slice(None)) if is_whole else (pair[rows], rows)
        contrast = comparison.limits(part, adjusted_tail)
        p = adjusted_p(comparison.p_value(part, settings.alternative), part.test._n_comparisons)
        figures[:3, target], figures[3, target] = contrast.interval, p
        sparse[target] = False if contrast.sparse is None else contrast.sparse
