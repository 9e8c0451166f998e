"""From a method's answer to the reported numbers, and what is weak about them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import GAPS, Gap
from pvframe._stats.engine.task import Task
from pvframe.methods import Table
from pvframe.methods._table import Interval, Weakness, marked


class Doubts(NamedTuple):
    """The rows whose answer is not plainly an estimate strictly inside possible limits."""

    rows: Array
    estimate: Array
    lower: Array
    upper: Array
    weaknesses: Array
    gaps: Array
    prior_odds: Array

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Output:
    """One task's values for all rows, written a block at a time from any thread."""

    def __init__(self, task: Task, length: int, settings: Settings) -> None:
        self.task, self._clip = task, settings.clip
        # Indexed by estimate, lower or upper; and row.
        self.values = np.empty((3, length))
        # Which end, 0 or 1, a one-sided interval leaves at its bound.
        self.free_end: int | None = None
        if settings.alternative != "two-sided":
            self.free_end = int((settings.alternative == "greater") != task.falls_with_ppv)
        self._put_off: list[Doubts] = []
        self._weak = [(np.empty(0, np.intp), np.empty(0, np.uint16))]

    def write(self, answer: Interval, table: Table, gaps: Array | None, block: slice) -> None:
        doubtful = ~((answer.lower < answer.estimate) & (answer.estimate < answer.upper))
        least, most = self.task.bounds
        if not self.task.moved and (
            np.fmin.reduce(answer.lower) < least or np.fmax.reduce(answer.upper) > most
        ):
            doubtful |= (answer.lower < least) | (answer.upper > most)
        for flags in (answer.weaknesses, gaps):
            if flags is not None:
                doubtful |= flags > 0
        _write(self.task, list(answer), table.prior_odds, self.values[:, block])
        if not len(rows := np.flatnonzero(doubtful)):
            return
        picked = (
            values[rows] if values is not None and len(values) else np.zeros(len(rows), np.uint16)
            for values in (*answer, answer.weaknesses, gaps, table.prior_odds)
        )
        doubts = Doubts(rows + block.start, *picked)
        # Many operations on a few rows would keep the threads waiting for the GIL.
        if len(rows) > len(table) / 16:
            self._resolve(doubts)
        else:
            self._put_off.append(doubts)

    def finish(self) -> tuple[Array, Array]:
        """Complete the values, and return the rows that have weaknesses, with those."""
        if self._put_off:
            with np.errstate(all="ignore"):
                self._resolve(Doubts.joined(self._put_off))
        if self.free_end is not None:
            limits = self.values[1 + self.free_end]
            limits[~np.isnan(limits)] = self.task.bounds[self.free_end]
        rows, weaknesses = map(np.concatenate, zip(*self._weak, strict=True))
        return rows, weaknesses

    def _resolve(self, doubts: Doubts) -> None:
        task = self.task
        # A ratio is judged before it is moved, where rounding cannot yet close an interval.
        bounds = (0.0, np.inf) if task.moved else task.bounds
        values, weaknesses = _judge(doubts, bounds, self.free_end, self._clip)
        _write(task, list(values), doubts.prior_odds, values)
        blocking = doubts.gaps.astype(GAPS) & GAPS(task.blocked_by)
        values[:, blocking > 0], weaknesses[blocking > 0] = np.nan, 0
        certain = np.flatnonzero(blocking == Gap.CERTAIN)
        values[:, certain] = (doubts.prior_odds[certain] > 0) != task.mirrored
        self.values[:, doubts.rows] = values
        self._weak.append((doubts.rows[weaknesses > 0], weaknesses[weaknesses > 0]))


def reported(task: Task, answer: Interval, prior_odds: Array) -> Array:
    values = np.array(list(answer))
    _write(task, list(answer), prior_odds, values)
    return values


def _write(task: Task, answer: list[Array], prior_odds: Array, out: Array) -> None:
    against = 1 / prior_odds if task.moved and not task.mirrored else prior_odds
    for values, target in zip(answer, out, strict=True):
        if task.moved:
            # Each step is monotonic even when rounded, so limits cannot change places.
            np.divide(against, values, out=target)
            target += 1
            np.divide(1, target, out=target)
        else:
            target[...] = values


def _judge(
    doubts: Doubts, bounds: tuple[float, float], free: int | None, clip: bool
) -> tuple[Array, Array]:
    values, found = np.array([doubts.estimate, doubts.lower, doubts.upper]), doubts.weaknesses
    estimate, lower, upper = values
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
