"""From a method's intervals to the reported numbers, with flags for their weak spots."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag
from pvframe._stats.engine.task import Task
from pvframe.methods import Table
from pvframe.methods._table import Interval, IntervalFlag, flagged


class FlaggedRows(NamedTuple):
    """The rows whose result is not plainly an estimate strictly inside possible limits."""

    rows: Array
    estimate: Array
    lower: Array
    upper: Array
    flags: Array
    input_flags: Array
    prior_odds: Array

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class ResultBuffer:
    """One task's values for all rows, written a block at a time from any thread."""

    def __init__(self, task: Task, length: int, settings: Settings) -> None:
        self.task, self._clip = task, settings.clip
        # Indexed by estimate, lower or upper; and row.
        self.values = np.empty((3, length))
        # Which end, 0 or 1, a one-sided interval leaves at its bound.
        self.free_end: int | None = None
        if settings.alternative != "two-sided":
            self.free_end = int((settings.alternative == "greater") != task.falls_with_ppv)
        self._deferred: list[FlaggedRows] = []
        self._interval_flags = [(np.empty(0, np.intp), np.empty(0, np.uint16))]

    def write(
        self, interval: Interval, table: Table, input_flags: Array | None, block: slice
    ) -> None:
        needs_check = ~((interval.lower < interval.estimate) & (interval.estimate < interval.upper))
        minimum, maximum = self.task.bounds
        if not self.task.returns_likelihood_ratio and (
            np.fmin.reduce(interval.lower) < minimum or np.fmax.reduce(interval.upper) > maximum
        ):
            needs_check |= (interval.lower < minimum) | (interval.upper > maximum)
        for flags in (interval.flags, input_flags):
            if flags is not None:
                needs_check |= flags > 0
        _write(self.task, list(interval), table.prior_odds, self.values[:, block])
        if not len(rows := np.flatnonzero(needs_check)):
            return
        picked = (
            values[rows] if values is not None and len(values) else np.zeros(len(rows), np.uint16)
            for values in (*interval, interval.flags, input_flags, table.prior_odds)
        )
        flagged_rows = FlaggedRows(rows + block.start, *picked)
        # Many operations on a few rows would keep the threads waiting for the GIL.
        if len(rows) > len(table) / 16:
            self._resolve(flagged_rows)
        else:
            self._deferred.append(flagged_rows)

    def finish(self) -> tuple[Array, Array]:
        """Complete the values, and return the flagged rows with their flags."""
        if self._deferred:
            with np.errstate(all="ignore"):
                self._resolve(FlaggedRows.joined(self._deferred))
        if self.free_end is not None:
            limits = self.values[1 + self.free_end]
            limits[~np.isnan(limits)] = self.task.bounds[self.free_end]
        rows, flags = map(np.concatenate, zip(*self._interval_flags, strict=True))
        return rows, flags

    def _resolve(self, flagged_rows: FlaggedRows) -> None:
        task = self.task
        # A ratio is checked before it becomes a probability, whose rounding can close an interval.
        bounds = (0.0, np.inf) if task.returns_likelihood_ratio else task.bounds
        values, flags = _check_limits(flagged_rows, bounds, self.free_end, self._clip)
        _write(task, list(values), flagged_rows.prior_odds, values)
        blocking = flagged_rows.input_flags.astype(INPUT_FLAGS) & INPUT_FLAGS(task.blocked_by)
        values[:, blocking > 0], flags[blocking > 0] = np.nan, 0
        certain = np.flatnonzero(blocking == InputFlag.CERTAIN)
        values[:, certain] = (flagged_rows.prior_odds[certain] > 0) != task.mirrored
        self.values[:, flagged_rows.rows] = values
        self._interval_flags.append((flagged_rows.rows[flags > 0], flags[flags > 0]))


def reported(task: Task, interval: Interval, prior_odds: Array) -> Array:
    values = np.array(list(interval))
    _write(task, list(interval), prior_odds, values)
    return values


def _write(task: Task, interval: list[Array], prior_odds: Array, out: Array) -> None:
    """By Bayes' theorem, a likelihood ratio R gives the value 1 / (1 + 1 / (prior odds * R))."""
    inverse_odds = (
        1 / prior_odds if task.returns_likelihood_ratio and not task.mirrored else prior_odds
    )
    for values, target in zip(interval, out, strict=True):
        if task.returns_likelihood_ratio:
            # Each step is monotonic even when rounded, so limits cannot change places.
            np.divide(inverse_odds, values, out=target)
            target += 1
            np.divide(1, target, out=target)
        else:
            target[...] = values


def _check_limits(
    flagged_rows: FlaggedRows, bounds: tuple[float, float], free: int | None, clip: bool
) -> tuple[Array, Array]:
    values, flags = (
        np.array([flagged_rows.estimate, flagged_rows.lower, flagged_rows.upper]),
        flagged_rows.flags,
    )
    estimate, lower, upper = values
    # Limits that cross by a rounding error are equal; any others are no interval.
    np.copyto(upper, lower, where=(lower > upper) & (lower - upper <= 1e-12 * np.abs(upper)))
    no_limits = ~(lower <= upper)
    if free is not None:
        values[1 + free] = bounds[free]
        flags = flags & ~np.uint16(IntervalFlag.OPEN_ABOVE if free else IntervalFlag.OPEN_BELOW)
    lower[no_limits] = upper[no_limits] = np.nan

    is_out_of_range = (np.fmin(lower, upper) < bounds[0]) | (np.fmax(lower, upper) > bounds[1])
    if clip:
        np.clip(values[1:], *bounds, out=values[1:])
    return values, (
        flags
        | flagged(np.isnan(estimate), IntervalFlag.NO_ESTIMATE)
        | flagged(no_limits, IntervalFlag.NO_LIMITS)
        | flagged(lower == upper, IntervalFlag.ZERO_WIDTH)
        | flagged((estimate < lower) | (estimate > upper), IntervalFlag.OUTSIDE)
        | flagged(is_out_of_range, IntervalFlag.CLIPPED if clip else IntervalFlag.OUT_OF_RANGE)
    )
