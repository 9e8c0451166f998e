"""From a method's answer to the reported numbers, and what is weak about them."""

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
    """The rows whose answer is not plainly an estimate strictly inside possible limits."""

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
        self._put_off: list[FlaggedRows] = []
        self._weak = [(np.empty(0, np.intp), np.empty(0, np.uint16))]

    def write(
        self, answer: Interval, table: Table, input_flags: Array | None, block: slice
    ) -> None:
        doubtful = ~((answer.lower < answer.estimate) & (answer.estimate < answer.upper))
        least, most = self.task.bounds
        if not self.task.returns_likelihood_ratio and (
            np.fmin.reduce(answer.lower) < least or np.fmax.reduce(answer.upper) > most
        ):
            doubtful |= (answer.lower < least) | (answer.upper > most)
        for flags in (answer.flags, input_flags):
            if flags is not None:
                doubtful |= flags > 0
        _write(self.task, list(answer), table.prior_odds, self.values[:, block])
        if not len(rows := np.flatnonzero(doubtful)):
            return
        picked = (
            values[rows] if values is not None and len(values) else np.zeros(len(rows), np.uint16)
            for values in (*answer, answer.flags, input_flags, table.prior_odds)
        )
        doubts = FlaggedRows(rows + block.start, *picked)
        # Many operations on a few rows would keep the threads waiting for the GIL.
        if len(rows) > len(table) / 16:
            self._resolve(doubts)
        else:
            self._put_off.append(doubts)

    def finish(self) -> tuple[Array, Array]:
        """Complete the values, and return the rows that have weaknesses, with those."""
        if self._put_off:
            with np.errstate(all="ignore"):
                self._resolve(FlaggedRows.joined(self._put_off))
        if self.free_end is not None:
            limits = self.values[1 + self.free_end]
            limits[~np.isnan(limits)] = self.task.bounds[self.free_end]
        rows, flags = map(np.concatenate, zip(*self._weak, strict=True))
        return rows, flags

    def _resolve(self, doubts: FlaggedRows) -> None:
        task = self.task
        # A ratio is judged before it is moved, where rounding cannot yet close an interval.
        bounds = (0.0, np.inf) if task.returns_likelihood_ratio else task.bounds
        values, flags = _judge(doubts, bounds, self.free_end, self._clip)
        _write(task, list(values), doubts.prior_odds, values)
        blocking = doubts.input_flags.astype(INPUT_FLAGS) & INPUT_FLAGS(task.blocked_by)
        values[:, blocking > 0], flags[blocking > 0] = np.nan, 0
        certain = np.flatnonzero(blocking == InputFlag.CERTAIN)
        values[:, certain] = (doubts.prior_odds[certain] > 0) != task.mirrored
        self.values[:, doubts.rows] = values
        self._weak.append((doubts.rows[flags > 0], flags[flags > 0]))


def reported(task: Task, answer: Interval, prior_odds: Array) -> Array:
    values = np.array(list(answer))
    _write(task, list(answer), prior_odds, values)
    return values


def _write(task: Task, answer: list[Array], prior_odds: Array, out: Array) -> None:
    against = 1 / prior_odds if task.returns_likelihood_ratio and not task.mirrored else prior_odds
    for values, target in zip(answer, out, strict=True):
        if task.returns_likelihood_ratio:
            # Each step is monotonic even when rounded, so limits cannot change places.
            np.divide(against, values, out=target)
            target += 1
            np.divide(1, target, out=target)
        else:
            target[...] = values


def _judge(
    doubts: FlaggedRows, bounds: tuple[float, float], free: int | None, clip: bool
) -> tuple[Array, Array]:
    values, found = np.array([doubts.estimate, doubts.lower, doubts.upper]), doubts.flags
    estimate, lower, upper = values
    # Limits that cross by a rounding error are equal; any others are no interval.
    np.copyto(upper, lower, where=(lower > upper) & (lower - upper <= 1e-12 * np.abs(upper)))
    no_limits = ~(lower <= upper)
    if free is not None:
        values[1 + free] = bounds[free]
        found = found & ~np.uint16(IntervalFlag.OPEN_ABOVE if free else IntervalFlag.OPEN_BELOW)
    lower[no_limits] = upper[no_limits] = np.nan

    leaves = (np.fmin(lower, upper) < bounds[0]) | (np.fmax(lower, upper) > bounds[1])
    if clip:
        np.clip(values[1:], *bounds, out=values[1:])
    return values, (
        found
        | flagged(np.isnan(estimate), IntervalFlag.NO_ESTIMATE)
        | flagged(no_limits, IntervalFlag.NO_LIMITS)
        | flagged(lower == upper, IntervalFlag.ZERO_WIDTH)
        | flagged((estimate < lower) | (estimate > upper), IntervalFlag.OUTSIDE)
        | flagged(leaves, IntervalFlag.CLIPPED if clip else IntervalFlag.OUT_OF_RANGE)
    )
