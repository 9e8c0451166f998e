"""Solve the Gart-Nam equation for its outermost root."""

import numpy as np

from pvframe._numerics import Array
from pvframe._numerics.roots import find_roots
from pvframe._numerics.score import Score

# Where to look for sign changes, in standard errors from the estimate.
_OFFSETS = np.sinh(np.concatenate([[-9, -6, -5, -4.5], np.arange(-4, 1.1, 0.2) + 0.01, [2, 4, 9]]))
_FARTHEST = 80.0
_ZOOM = np.linspace(0, 1, 17)
_SECANT_ROWS, _SCAN_ROWS = 3 << 15, 1 << 12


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
    for start in range(0, len(rest), _SCAN_ROWS):
        rows = rest[start : start + _SCAN_ROWS]
        limit[rows] = np.exp(_by_scan(score[rows], z))
    return limit


def _by_secant(score: Score, z: float) -> Array:
    """Iterate on the Lagrange multiplier. NaN where the root may not be the only one."""
    x1, y1, x2, y2 = score.x1, score.y1, score.x2, score.y2
    skew = (z * z - 1) / 6
    over_n1, over_n2 = 1 / (x1 + y1), 1 / (x2 + y2)
    terms = [x1, x2, y1 * over_n1, y2 * over_n2, over_n1, over_n2]
    inflation = score.inflation()
    if score.bias_correction:
        terms.append(np.asarray(inflation))

    # The unknown t, with multiplier = x1 t (2 - t), makes the equation nearly linear for small x1.
    before = np.zeros(len(x1))
    miss_before = _miss(before, terms, z, score.continuity)
    t = miss_before / (miss_before - 2 * x1)
    single_root = np.minimum(np.minimum(x1, y1), x2) > 2 * max(skew, 0)
    # Near z = 0 the root may lie past the estimate, where the correction changes sign.
    single_root &= z > 0.5 or not score.continuity
    rows = np.arange(len(x1))
    for step in range(12):
        miss, last_step = _miss(t, terms, z, score.continuity), t - before
        change = miss - miss_before
        change += 1e-300
        np.divide(miss, change, out=change)
        change *= last_step
        before, miss_before, t = t, miss, t - change
        if step < 2:
            continue
        # The secant's error is about the product of its last two steps.
        last_step *= change
        going = np.abs(last_step, out=last_step) > 1e-10 * (t * (1 - t)) ** 2
        if step == 2:
            solved, going = t.copy(), going & single_root
        else:
            solved[rows] = t
        kept = np.flatnonzero(going)
        rows, t, before, miss_before = rows[kept], t[kept], before[kept], miss_before[kept]
        if not len(rows):
            break
        terms = [values[kept] for values in terms]
    solved[rows] = np.nan

    multiplier = x1 * solved * (2 - solved)
    left = x1 * (1 - solved) ** 2
    limit: Array = left * (x2 + y2 + multiplier) / ((y1 + left) * (x2 + multiplier))
    limit[~(single_root & (solved > 0) & (solved < 1))] = np.nan
    return limit


def _miss(t: Array, terms: list[Array], z: float, continuity: bool) -> Array:
    """The limits' equation divided by the standard error, in place where that saves time."""
    x1, x2, q1, q2, over_n1, over_n2, *inflation = terms
    multiplier = (2 - t) * t
    multiplier *= x1
    left, right = x1 - multiplier, x2 + multiplier
    u1, u2 = q1 / left, q2 / right
    u = u1 + u2
    if continuity:
        expected = (1 - multiplier * over_n1) / left + (1 + multiplier * over_n2) / right
        multiplier -= expected / (2 * u)
    u1 *= np.subtract(u1, over_n1, out=left)
    u2 *= np.subtract(u2, over_n2, out=left)
    u1 -= u2
    deviation = np.divide(z, np.sqrt(u, out=left), out=left)
    if inflation:
        u1 /= inflation[0]
        deviation *= np.sqrt(inflation[0])
    u *= u
    u1 /= u
    u1 *= (z * z - 1) / 6
    multiplier -= u1
    multiplier -= deviation
    miss: Array = multiplier
    return miss


def _by_scan(score: Score, z: float) -> Array:
    """Walk up from a ratio near 0 to the first one accepted. Returns its logarithm."""
    n1, n2 = score.x1 + score.y1, score.x2 + score.y2
    x2 = np.where(score.x2 > 0, score.x2, np.minimum(0.5, n2 / 2))
    centre = np.log1p((n2 - x2) / x2) - np.log1p(score.y1 / score.x1)
    spread = np.sqrt((score.y1 + 0.5) / (n1 * score.x1) + (n2 - x2) / (n2 * x2))
    offsets = np.clip(spread[:, None] * _OFFSETS, -_FARTHEST, _FARTHEST)
    offsets[:, 0], offsets[:, -1] = -_FARTHEST, _FARTHEST
    # With no negative in the first group, the statistic has a corner where p1 reaches 1.
    corner = np.log1p(score.y2 / (score.x1 + x2)) - centre - 1e-6 * spread
    offsets[:, 1] = np.where(score.y1 == 0, corner, offsets[:, 1])
    grid = centre[:, None] + np.sort(offsets, axis=1)
    low, high, at_low, at_high = _first_crossing(score, z, grid, zooms=4)
    tolerance = 1e-12 * np.minimum(spread, 1)
    log_limit = find_roots(
        lambda x, rows: score[rows].corrected(x, z), low, high, tolerance, (at_low, at_high)
    )
    log_limit[at_low <= 0] = -np.inf
    return log_limit


def _first_crossing(score: Score, z: float, grid: Array, zooms: int) -> Array:
    """The ends of the first cell where the statistic falls to 0, and its values there."""
    values = score[:, None].corrected(grid, z)
    rows = np.arange(len(grid))
    accepted = values <= 0
    first = np.where(accepted.any(axis=1), accepted.argmax(axis=1), grid.shape[1] - 1)
    previous = np.maximum(first - 1, 0)
    cell = np.array(
        [grid[rows, previous], grid[rows, first], values[rows, previous], values[rows, first]]
    )
    # A dip may reach below 0 between two points that are both above it.
    dips = (values[:, 1:-1] < values[:, :-2]) & (values[:, 1:-1] < values[:, 2:])
    dip = dips.argmax(axis=1) + 1
    rows = np.flatnonzero(dips.any(axis=1) & (dip < first))
    if zooms and len(rows):
        start, end = grid[rows, dip[rows] - 1], grid[rows, dip[rows] + 1]
        finer = start[:, None] + (end - start)[:, None] * _ZOOM
        inner = _first_crossing(score[rows], z, finer, zooms - 1)
        found = inner[3] <= 0
        cell[:, rows[found]] = inner[:, found]
    return cell
