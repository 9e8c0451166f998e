"""From a method's answer to the reported numbers, and what is weak about them."""

import numpy as np

from pvframe._engine.measure import Measure, Settings
from pvframe._inputs.cells import Gap
from pvframe._numerics import Array
from pvframe.methods import Table
from pvframe.methods._table import Interval, Weakness, marked


def finish(
    measure: Measure,
    answer: Interval,
    table: Table,
    gaps: Array | None,
    settings: Settings,
    out: Array,
) -> Array | None:
    """Write the estimate and limits to `out`'s three rows. Returns the weaknesses, if any."""
    # A ratio is judged before it is moved, where rounding cannot yet close an interval.
    bounds = (0.0, np.inf) if measure.moved else measure.bounds
    doubtful = ~((answer.lower < answer.estimate) & (answer.estimate < answer.upper))
    if not measure.moved:
        doubtful |= (answer.lower < bounds[0]) | (answer.upper > bounds[1])
    if answer.weaknesses is not None:
        doubtful |= answer.weaknesses > 0
    if gaps is not None:
        doubtful |= gaps > 0
    rows = np.flatnonzero(doubtful)

    against = None
    if measure.moved:
        against = table.prior_odds if measure.mirrored else 1 / table.prior_odds
    for values, target in zip(answer, out, strict=True):
        _write(values, against, target)
    # Which end, 0 or 1, a one-sided interval leaves at its bound.
    free = None
    if settings.alternative != "two-sided":
        free = int((settings.alternative == "greater") != measure.falls_with_ppv)
        out[1 + free] = measure.bounds[free]
    if not len(rows):
        return None

    values, found = _judge(answer[rows], bounds, free, settings.clip)
    _write(values, None if against is None else against[rows], values)
    if gaps is not None:
        blocking = gaps[rows] & np.uint16(measure.blocked_by)
        values[:, blocking > 0], found[blocking > 0] = np.nan, 0
        if len(certain := np.flatnonzero(blocking == Gap.CERTAIN)):
            values[:, certain] = (table.prior_odds[rows[certain]] > 0) != measure.mirrored
            if free is not None:
                values[1 + free, certain] = measure.bounds[free]
    out[:, rows] = values
    weaknesses = np.zeros(len(table), np.uint16)
    weaknesses[rows] = found
    return weaknesses


def _write(values: Array, odds_against: Array | None, out: Array) -> None:
    if odds_against is None:
        out[...] = values
    else:
        against = odds_against / values
        against += 1
        np.divide(1, against, out=out)


def _judge(
    answer: Interval, bounds: tuple[float, float], free: int | None, clip: bool
) -> tuple[Array, Array]:
    values = np.array(list(answer))
    estimate, lower, upper = values
    found = np.zeros(len(estimate), np.uint16) if answer.weaknesses is None else answer.weaknesses
    # Limits that cross by a rounding error are equal; any others are no interval.
    np.copyto(upper, lower, where=(lower > upper) & (lower - upper <= 1e-12 * np.abs(upper)))
    no_limits = ~(lower <= upper)
    if free is not None:
        values[1 + free] = bounds[free]
        found = found & ~np.uint16(Weakness.OPEN_ABOVE if free else Weakness.OPEN_BELOW)
    lower[no_limits] = upper[no_limits] = np.nan

    leaves = (np.fmin(lower, upper) < bounds[0]) | (np.fmax(lower, upper) > bounds[1])
    if clip:
        np.clip(values[1:], *bounds, out=values[1:])
    return values, (
        found
        | marked(np.isnan(estimate), Weakness.NO_ESTIMATE)
        | marked(no_limits, Weakness.NO_LIMITS)
        | marked(lower == upper, Weakness.ZERO_WIDTH)
        | marked((estimate < lower) | (estimate > upper), Weakness.OUTSIDE)
        | marked(leaves, Weakness.CLIPPED if clip else Weakness.OUT_OF_RANGE)
    )
