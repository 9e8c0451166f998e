"""Gart and Nam's (1988) confidence limits for a ratio, from the equation in `gart_nam_score`.

The equation can have several roots. Taking the outermost is our own rule: its coverage is measured
by benchmarks/method_coverage.py, and tests/methods/test_corners.py checks the roots to 8 digits.
"""

import numpy as np

from pvframe._core.numerics import Array, score_secant
from pvframe._core.numerics.gart_nam_score import Score
from pvframe._core.numerics.roots import find_roots

# Where to look for sign changes, in standard errors from the estimate.
_OFFSETS = np.sinh(np.concatenate([[-9, -6, -5, -4.5], np.arange(-4, 1.1, 0.2) + 0.01, [2, 4, 9]]))
_LARGEST_OFFSET = 80.0
_FINER_GRID = np.linspace(0, 1, 17)
_SECANT_ROWS, _GRID_ROWS = 1 << 16, 1 << 12


def limits(score: Score, z: float) -> tuple[Array, Array]:
    """The least and the greatest ratio that the score test accepts."""
    lower, upper = np.empty((2, len(score.x1)))
    for start in range(0, len(lower), _SECANT_ROWS):
        block = slice(start, start + _SECANT_ROWS)
        lower[block], upper[block] = score_secant.limits(score[block], z)
    # The upper limit is the reciprocal of the lower one with the groups swapped.
    for limit, sided, sign in ((lower, score, 1), (upper, score.swapped(), -1)):
        rest = np.flatnonzero(np.isnan(limit))
        limit[rest] = np.exp(sign * _log_lower_limit(sided[rest], z))
    return lower, upper


def _log_lower_limit(score: Score, z: float) -> Array:
    log_limit, rest = np.full(len(score.x1), -np.inf), np.flatnonzero(score.x1 != 0)
    for start in range(0, len(rest), _GRID_ROWS):
        rows = rest[start : start + _GRID_ROWS]
        log_limit[rows] = _by_grid_search(score[rows], z)
    return log_limit


def _by_grid_search(score: Score, z: float) -> Array:
    """The log of the lower limit: the first ratio that is accepted, going up from near 0."""
    n1, n2 = score.x1 + score.y1, score.x2 + score.y2
    x2 = np.where(score.x2 > 0, score.x2, np.minimum(0.5, n2 / 2))
    # The log ratio and its standard error, roughly, to place the grid.
    centre = np.log1p((n2 - x2) / x2) - np.log1p(score.y1 / score.x1)
    se = np.sqrt((score.y1 + 0.5) / (n1 * score.x1) + (n2 - x2) / (n2 * x2))
    offsets = np.clip(se[:, None] * _OFFSETS, -_LARGEST_OFFSET, _LARGEST_OFFSET)
    offsets[:, 0], offsets[:, -1] = -_LARGEST_OFFSET, _LARGEST_OFFSET
    # With no negative in the first group, the statistic has a corner where p1 reaches 1.
    corner = np.log1p(score.y2 / (score.x1 + x2)) - centre - 1e-6 * se
    offsets[:, 1] = np.where(score.y1 == 0, corner, offsets[:, 1])
    grid = centre[:, None] + np.sort(offsets, axis=1)
    low, high, f_low, f_high = _first_bracket(score, z, grid, refinements=4)
    tolerance = 1e-12 * np.minimum(se, 1)
    log_limit = find_roots(
        lambda x, rows: score[rows].equation(x, z), low, high, tolerance, (f_low, f_high)
    )
    log_limit[f_low <= 0] = -np.inf
    return log_limit


def _first_bracket(score: Score, z: float, grid: Array, refinements: int) -> Array:
    """The first two grid points between which the equation falls to 0, and its values there."""
    f = score[:, None].equation(grid, z)
    rows = np.arange(len(grid))
    accepted = f <= 0
    high = np.where(accepted.any(axis=1), accepted.argmax(axis=1), grid.shape[1] - 1)
    low = np.maximum(high - 1, 0)
    bracket = np.array([grid[rows, low], grid[rows, high], f[rows, low], f[rows, high]])
    # An earlier local minimum may reach below 0 between two points that are both above it.
    is_minimum = (f[:, 1:-1] < f[:, :-2]) & (f[:, 1:-1] < f[:, 2:])
    minimum = is_minimum.argmax(axis=1) + 1
    rows = np.flatnonzero(is_minimum.any(axis=1) & (minimum < high))
    if refinements and len(rows):
        start, end = grid[rows, minimum[rows] - 1], grid[rows, minimum[rows] + 1]
        finer = start[:, None] + (end - start)[:, None] * _FINER_GRID
        earlier = _first_bracket(score[rows], z, finer, refinements - 1)
        has_root = earlier[3] <= 0
        bracket[:, rows[has_root]] = earlier[:, has_root]
    return bracket
