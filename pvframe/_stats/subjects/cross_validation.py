"""Stratified k-fold cross-validation: count each subject at the cutoff chosen without it."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects.cutoff_search import CutoffRule, choose


def assign_folds(is_case: Array, weights: Array | None, folds: int, seed: int) -> Array:
    """By fold and subject, the weight that is held out.

    Cases and controls are each spread evenly over the folds. With weights, each of the subjects
    that a row stands for goes to a fold at random instead.
    """
    rng = np.random.default_rng(seed)
    if weights is not None:
        return np.asarray(rng.multinomial(weights, np.full(folds, 1 / folds)).T)
    order = rng.permutation(len(is_case))
    order = order[np.argsort(is_case[order], kind="stable")]
    return np.asarray(np.argsort(order) % folds == np.arange(folds)[:, None])


def held_out_rates(
    values: Array, is_case: Array, held_out: Array, directions: Array, rule: CutoffRule
) -> Array:
    """Each marker's sensitivity and specificity; NaN unless every fold has a cutoff.

    The correct results are summed over the folds, and then divided by all the cases or controls.
    """
    weights, groups = held_out.sum(axis=0), np.array([is_case, ~is_case])
    n_correct = np.zeros((2, len(values)))
    for fold in filter(np.any, held_out):
        train, test = np.flatnonzero(weights > fold), np.flatnonzero(fold)
        train_weights = None if fold.dtype.kind == "b" else (weights - fold)[train]
        choice = choose(values[:, train], is_case[train], train_weights, directions, rule)
        tested, cutoff = values[:, test], choice.cutoff[:, None]
        above, below = tested >= cutoff, tested <= cutoff
        positive = np.where(choice.rising[:, None], above, below)
        # A missing value is neither above nor below, and is never correct.
        is_correct = (positive == is_case[test]) & (above | below)
        in_fold = (groups[:, test] * fold[test] * 1.0) @ is_correct.T
        n_correct += np.where(np.isnan(choice.cutoff), np.nan, in_fold)
    is_counted = np.ones(values.shape) if rule.unresolved_are_errors else values == values
    return np.asarray(n_correct / ((groups * weights * 1.0) @ is_counted.T))
