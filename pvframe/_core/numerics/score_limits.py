"""Gart and Nam's (1988) confidence limits for a ratio, from the equation in `gart_nam_score`.

The equation can have several roots. Taking the outermost is our own rule: its coverage is measured
by benchmarks/method_coverage.py, and tests/methods/test_corners.py checks the roots to 8 digits.
"""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.numerics.gart_nam_score import Score
from pvframe._core.numerics.roots import find_roots

# Where to look for sign changes, in standard errors from the estimate.
_OFFSETS = np.sinh(np.concatenate([[-9, -6, -5, -4.5], np.arange(-4, 1.1, 0.2) + 0.01, [2, 4, 9]]))
_LARGEST_OFFSET = 80.0
_FINER_GRID = np.linspace(0, 1, 17)
_SECANT_ROWS, _GRID_ROWS = 3 << 15, 1 << 12


def limits(score: Score, z: float) -> tuple[Array, Array]:
    """The lower and upper limits for the ratio."""
    return lower_limit(score, z), 1 / lower_limit(score.swapped(), z)


def lower_limit(score: Score, z: float) -> Array:
    """The least ratio that the score test accepts."""
    limit = np.empty(len(score.x1))
    for start in range(0, len(limit), _SECANT_ROWS):
        block = slice(start, start + _SECANT_ROWS)
        limit[block] = _by_secant(score[block], z)
    limit[score.x1 == 0] = 0
    rest = np.flatnonzero(np.isnan(limit))
    for start in range(0, len(rest), _GRID_ROWS):
        rows = rest[start : start + _GRID_ROWS]
        limit[rows] = np.exp(_by_grid_search(score[rows], z))
    return limit


def _by_secant(score: Score, z: float) -> Array:
    """The lower limit; NaN where the root may not be the only one.

    Under any ratio, the constrained estimates are p1 = (x1 - m)/(n1 - m) and p2 = (x2 + m)/(n2 + m)
    for one Lagrange multiplier m. The unknown is t, with m = x1 t (2 - t), which makes the equation
    nearly linear for a small x1. The limit is then p1/p2.
    """
    x1, y1, x2, y2 = score.x1, score.y1, score.x2, score.y2
    inverse_n1, inverse_n2 = 1 / (x1 + y1), 1 / (x2 + y2)
    terms = [x1, x2, y1 * inverse_n1, y2 * inverse_n2, inverse_n1, inverse_n2]
    if score.bias_correction:
        terms.append(np.asarray(score.variance_factor()))

    previous = np.zeros(len(x1))
    f_previous = _equation_in_t(previous, terms, z, score.continuity)
    t = f_previous / (f_previous - 2 * x1)
    single_root = np.minimum(np.minimum(x1, y1), x2) > 2 * max((z * z - 1) / 6, 0)
    # Near z = 0 the root may lie past the estimate, where the correction changes sign.
    single_root &= z > 0.5 or not score.continuity
    rows = np.arange(len(x1))
    for iteration in range(12):
        # step = f (t - previous) / (f - f_previous)
        f, last_step = _equation_in_t(t, terms, z, score.continuity), t - previous
        step = f - f_previous
        step += 1e-300
        np.divide(f, step, out=step)
        step *= last_step
        previous, f_previous, t = t, f, t - step
        if iteration < 2:
            continue
        # The secant's error is about the product of its last two steps.
        last_step *= step
        is_active = np.abs(last_step, out=last_step) > 1e-10 * (t * (1 - t)) ** 2
        if iteration == 2:
            root, is_active = t.copy(), is_active & single_root
        else:
            root[rows] = t
        active = np.flatnonzero(is_active)
        rows, t = rows[active], t[active]
        previous, f_previous = previous[active], f_previous[active]
        if not len(rows):
            break
        terms = [values[active] for values in terms]
    root[rows] = np.nan

    m, x1_less_m = x1 * root * (2 - root), x1 * (1 - root) ** 2
    limit: Array = x1_less_m * (x2 + y2 + m) / ((y1 + x1_less_m) * (x2 + m))
    limit[~(single_root & (root > 0) & (root < 1))] = np.nan
    return limit


def _equation_in_t(t: Array, terms: list[Array], z: float, continuity: bool) -> Array:
    """`Score.equation` times sqrt(B/u), where u = u1 + u2, computed in place to save time.

    With the bias correction's factor B, and the continuity correction c (otherwise 1 and 0), it is

        m - c - (z² - 1)/6 (u1 (u1 - 1/n1) - u2 (u2 - 1/n2)) / (B u²) - z sqrt(B/u)

        u1 = (y1/n1) / (x1 - m),   u2 = (y2/n2) / (x2 + m),   c = (1/(n1 p1) + 1/(n2 p2)) / (2 u)
    """
    x1, x2, y1_over_n1, y2_over_n2, inverse_n1, inverse_n2, *variance_factor = terms
    m: Array = (2 - t) * t
    m *= x1
    x1_less_m, x2_plus_m = x1 - m, x2 + m
    u1, u2 = y1_over_n1 / x1_less_m, y2_over_n2 / x2_plus_m
    u = u1 + u2
    if continuity:
        m -= ((1 - m * inverse_n1) / x1_less_m + (1 + m * inverse_n2) / x2_plus_m) / (2 * u)
    # From here u1 becomes the skewness term, and x1_less_m is only a buffer.
    u1 *= np.subtract(u1, inverse_n1, out=x1_less_m)
    u2 *= np.subtract(u2, inverse_n2, out=x1_less_m)
    u1 -= u2
    margin = np.divide(z, np.sqrt(u, out=x1_less_m), out=x1_less_m)
    if variance_factor:
        u1 /= variance_factor[0]
        margin *= np.sqrt(variance_factor[0])
    u *= u
    u1 /= u
    u1 *= (z * z - 1) / 6
    m -= u1
    m -= margin
    return m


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
