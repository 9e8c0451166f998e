"""The binomial model, by maximum likelihood."""

from dataclasses import replace
from functools import partial

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling import search
from pvframe._pooling.problems import Estimates, Problems, between_of, observed_logits
from pvframe._pooling.quadrature import likelihoods

# Nodes per dimension. A fit stands once the next finer rule agrees with it.
_RULES = (9, 21, 45, 99, 199)
_AGREEMENT = 2e-3
# Louis's Hessian loses its digits past this, where a study's own variance is all but 0 anyway.
_LARGEST_CELL = 1e7
# Where a mean is held if all its tables are at 100%: there they fit perfectly.
_CERTAIN = 40.0


def fit(problems: Problems) -> Estimates:
    # A rate that no level of a problem fits is left out of its likelihood.
    wanted = problems.free[:, :-3].reshape(len(problems), -1, 2).max(axis=1)[problems.owner].T
    rarer = np.minimum(problems.right, problems.wrong)
    weights = wanted * _LARGEST_CELL / np.maximum(rarer, _LARGEST_CELL)
    problems = replace(problems, right=problems.right * weights, wrong=problems.wrong * weights)
    logits = observed_logits(problems.right, problems.wrong)
    means = _by_mean(problems, logits.T) / np.maximum(_by_mean(problems, np.ones_like(logits.T)), 1)
    means = np.where(problems.free[:, :-3], means, _CERTAIN * np.sign(means))
    points = search.from_several_starts(partial(_objective, _RULES[0]), problems, logits, means)
    points, inverses, misfit = _refined(problems, points)

    own = np.nan_to_num(points)[problems.owner[:, None], problems.parameters]
    scores = likelihoods(problems.right, problems.wrong, own, _RULES[0])[1]
    covariance = inverses[:, :-3, :-3]
    rows = covariance[problems.owner[:, None], problems.parameters[:, :2]]
    influence = (rows * scores[:, :2, None]).sum(axis=1)
    return Estimates(points[:, :-3], covariance, between_of(points[:, -3:]), misfit, influence)


def _by_mean(problems: Problems, values: Array) -> Array:
    sums = np.zeros(problems.free[:, :-3].shape)
    np.add.at(sums, (problems.owner[:, None], problems.parameters[:, :2]), values)
    return sums


def _refined(problems: Problems, points: Array) -> tuple[Array, Array, Array]:
    inverses, misfit = (
        np.full((*points.shape, points.shape[1]), np.nan),
        np.full(len(points), np.nan),
    )
    going = np.arange(len(problems))
    for nodes in _RULES:
        objective = partial(_objective, nodes)
        point, inverse, value = search.settle(objective, problems[going], points[going])
        lost = np.flatnonzero(np.isnan(value))
        point[lost] = points[going[lost]]
        if len(lost) and nodes > _RULES[0]:
            again = problems[going[lost]]
            point[lost], _ = search.minimize(objective, again, point[lost])
            point[lost], inverse[lost], value[lost] = search.settle(objective, again, point[lost])
        before, errors = (
            np.sqrt(one.diagonal(axis1=1, axis2=2)) for one in (inverses[going], inverse)
        )
        change = np.maximum(np.abs(points[going] - point), np.abs(before - errors) / 5)
        agrees = (change <= _AGREEMENT * errors)[:, :-3].all(axis=1)
        points[going], inverses[going], misfit[going] = point, inverse, value
        if not len(going := going[~agrees]):
            break
    points[going] = inverses[going] = misfit[going] = np.nan
    return points, inverses, misfit


def _objective(nodes: int, problems: Problems, points: Array) -> tuple[Array, Array, Array]:
    owner, places = problems.owner[:, None], problems.parameters
    value, slopes, bends = likelihoods(problems.right, problems.wrong, points[owner, places], nodes)
    if points.shape[1] == places.shape[1]:
        return -problems.sums(value), -problems.sums(slopes), -problems.sums(bends)
    gradient, hessian = np.zeros(points.shape), np.zeros((*points.shape, points.shape[1]))
    np.subtract.at(gradient, (owner, places), slopes)
    np.subtract.at(hessian, (owner[:, None], places[:, :, None], places[:, None, :]), bends)
    return -problems.sums(value), gradient, hessian
