"""Logistic regression with a ridge penalty (le Cessie and van Houwelingen, 1992)."""

import numpy as np
from scipy.special import expit

from pvframe._core.numerics import Array

# On standardized markers this is a standard normal prior for each log odds ratio per deviation.
PENALTY = 1.0
_MAX_STEPS, _TOLERANCE = 200, 1e-12


def fit(values: Array, is_case: Array) -> tuple[float, Array]:
    """The intercept a and the coefficients b, for values that are indexed by marker and subject.

    They minimize

        sum of [log(1 + exp(s)) - y s] + PENALTY |b|² / 2,    for s = a + b x,

    by Newton's method with step halving. The penalty makes the minimum finite and unique, even if
    the markers separate the groups, repeat each other or outnumber the subjects.
    """
    design = np.vstack([np.ones(len(is_case)), values])
    penalties = np.append(0.0, np.full(len(values), PENALTY))

    def loss(parameters: Array) -> float:
        scores = parameters @ design
        deviance = np.logaddexp(0, np.where(is_case, -scores, scores)).sum()
        return float(deviance + penalties @ parameters**2 / 2)

    parameters = np.append(log_odds(is_case), np.zeros(len(values)))
    current = loss(parameters)
    for _ in range(_MAX_STEPS):
        risks = expit(parameters @ design)
        gradient = design @ (risks - is_case) + penalties * parameters
        weighted = design * np.sqrt(risks * (1 - risks))
        step = np.linalg.solve(weighted @ weighted.T + np.diag(penalties), gradient)
        if gradient @ step < _TOLERANCE * (1 + current):
            parameters -= step
            return float(parameters[0]), parameters[1:]
        while (reached := loss(parameters - step)) > current:
            step /= 2
        parameters, current = parameters - step, reached
    raise ArithmeticError("The logistic regression did not converge.")


def log_odds(is_case: Array) -> float:
    return float(np.log(is_case.sum() / (~is_case).sum()))


def principal_components(values: Array) -> tuple[Array, Array]:
    """The subjects' coordinates on the principal axes, and the axes, indexed by axis and marker.

    A rotation leaves the penalty as it is. So where markers outnumber subjects, a fit to these
    coordinates gives the same scores from a far smaller system of equations.
    """
    squares, vectors = np.linalg.eigh(values.T @ values)
    is_kept = squares > 1e-12 * squares[-1]
    lengths, vectors = np.sqrt(squares[is_kept])[:, None], vectors[:, is_kept].T
    return vectors * lengths, (vectors / lengths) @ values.T
