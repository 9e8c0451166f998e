"""Cross-validation: count each subject at the cutoff that was chosen without it."""

import numpy as np

from pvframe._numerics import Array
from pvframe._subjects.search import Rule, choose


def deal(is_case: Array, weights: Array | None, folds: int, seed: int) -> Array:
    """By fold and subject, the weight that is held out. Cases and controls are dealt apart."""
    rng = np.random.default_rng(seed)
    if weights is not None:
        return np.asarray(rng.multinomial(weights, np.full(folds, 1 / folds)).T)
    order = rng.permutation(len(is_case))
    order = order[np.argsort(is_case[order], kind="stable")]
    return np.asarray(np.argsort(order) % folds == np.arange(folds)[:, None])


def held_out_rates(
    values: Array, is_case: Array, held_out: Array, directions: Array, rule: Rule
) -> Array:
    """Each marker's sensitivity and specificity; NaN unless every fold has a cutoff."""
    everyone, groups = held_out.sum(axis=0), np.array([is_case, ~is_case])
    right = np.zeros((2, len(values)))
    for held in filter(np.any, held_out):
        kept, rows = np.flatnonzero(everyone > held), np.flatnonzero(held)
        weights = None if held.dtype.kind == "b" else (everyone - held)[kept]
        choice = choose(values[:, kept], is_case[kept], weights, directions, rule)
        above, below = (
            test(values[:, rows], choice.cutoff[:, None])
            for test in (np.greater_equal, np.less_equal)
        )
        positive = np.where(choice.rising[:, None], above, below)
        correct = (positive == is_case[rows]) & (above | below)
        right += np.where(
            np.isnan(choice.cutoff), np.nan, (groups[:, rows] * held[rows] * 1.0) @ correct.T
        )
    counted = np.ones(values.shape) if rule.unresolved_are_errors else values == values
    return np.asarray(right / ((groups * everyone * 1.0) @ counted.T))
