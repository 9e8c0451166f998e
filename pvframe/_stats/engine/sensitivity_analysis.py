"""How far an answer could move on what the counts do not settle: rounding, or a flimsy prior."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import range_text
from pvframe._frames.inputs.cells import InputFlag, has
from pvframe._frames.inputs.validated import EXTRA, ValidatedCounts
from pvframe._frames.notes import Note, note_by_key
from pvframe._prior import Beta
from pvframe._stats.engine.buffer import ResultBuffer, reported
from pvframe._stats.engine.solve import solve_rows
from pvframe._stats.engine.task import Task
from pvframe.methods import Method

# A move is told if it is this share of the interval's width.
_NOTABLE_SHARE = 0.25
_JEFFREYS_SHAPE = 0.5


def allow_for_rounding(
    tables: ValidatedCounts, buffers: Sequence[ResultBuffer], input_flags: Array, settings: Settings
) -> list[Note]:
    """Widen the limits, in place, to the outermost over the figures that round alike.

    Every measure moves one way as tp and tn rise, so the two extreme tables are enough. The rule
    is ours; see benchmarks/published_coverage.py. The notes say where the estimate is in doubt.
    """
    if not input_flags.any():
        return []
    rows = np.flatnonzero(has(input_flags, InputFlag.SEVERAL_COUNTS_FIT | InputFlag.FROM_LIMITS))
    notes = []
    for buffer in buffers if len(rows) else ():
        task = buffer.task
        # Indexed by end of the rounding; estimate, lower or upper; and row.
        ends = np.array(
            [
                _values(tables.at_rounding(side, task.mirrored), [task], rows, settings.tail)[0]
                for side in (-1, 1)
            ]
        )
        _, lower, upper = buffer.values[:, rows]
        least, greatest = estimates = np.sort(ends[:, 0], axis=0)
        is_notable = (greatest - least > 2 * _NOTABLE_SHARE * (upper - lower)) | np.isinf(greatest)
        is_notable &= (least < greatest) & has(input_flags[rows], InputFlag.SEVERAL_COUNTS_FIT)
        description = "counts that round alike give estimates of"
        notes.append(_range_note(task, rows[is_notable], description, estimates[:, is_notable]))

        if settings.clip:
            ends = np.clip(ends, *task.bounds)
        for end, (outermost, limits) in enumerate([(np.fmin, lower), (np.fmax, upper)]):
            if end != buffer.free_end:
                widened = outermost.reduce([limits, *ends[:, 1 + end]])
                buffer.values[1 + end, rows] = np.where(np.isnan(limits), np.nan, widened)
    return notes


def prior_notes(
    tables: ValidatedCounts, buffers: Sequence[ResultBuffer], tail: float
) -> list[Note]:
    """With a count of 0, a prior's shape below Jeffreys' sets a limit nearly alone."""
    tasks = [replace(item.task, method=_with_jeffreys_floor(item.task.method)) for item in buffers]
    shapes = {role: values for role, values in tables.numbers.items() if role.startswith(EXTRA)}
    is_weak_prior = any(a.method is not b.task.method for a, b in zip(tasks, buffers, strict=True))
    if not is_weak_prior and not any(
        (values < _JEFFREYS_SHAPE).any() for values in shapes.values()
    ):
        return []
    table, _ = tables.block(slice(None))
    counts = [table.tp, table.fn, table.fp, table.tn, table.prevalence_cases]
    rows = np.flatnonzero(np.any([item == 0 for item in counts if len(item)], axis=0))
    firmer = {role: np.maximum(values, _JEFFREYS_SHAPE) for role, values in shapes.items()}
    others = _values(replace(tables, numbers={**tables.numbers, **firmer}), tasks, rows, tail)
    notes = []
    for buffer, other in zip(buffers, others, strict=True):
        moves = np.abs(other[1:] - buffer.values[1:, rows])
        if buffer.free_end is not None:
            moves[buffer.free_end] = 0
        is_notable = (moves > _NOTABLE_SHARE * np.minimum(other[2] - other[1], 2 * other[0])).any(
            axis=0
        )
        description = "with a count of 0 the limits hang on the prior; shapes of at least 0.5 give"
        notes.append(_range_note(buffer.task, rows[is_notable], description, other[1:, is_notable]))
    return notes


def _with_jeffreys_floor(method: Method) -> Method:
    def raised(shape: float | str) -> float | str:
        return shape if isinstance(shape, str) else max(shape, _JEFFREYS_SHAPE)

    priors = {name: prior for name, prior, _ in method._options() if isinstance(prior, Beta)}
    firm = {name: Beta(raised(prior.a), raised(prior.b)) for name, prior in priors.items()}
    options: Any = method
    return method if firm == priors else replace(options, **firm)


def _values(
    tables: ValidatedCounts, tasks: Sequence[Task], rows: Array, tail: float
) -> list[Array]:
    prior_odds = tables.block(rows)[0].prior_odds
    intervals = solve_rows(tables, tasks, rows, tail, None)
    return [
        reported(task, interval, prior_odds)
        for task, interval in zip(tasks, intervals, strict=True)
    ]


def _range_note(task: Task, rows: Array, description: str, limits: Array) -> Note:
    measure = MEASURES[task.measure]
    texts = range_text(limits, 1, measure.kind)
    return note_by_key(
        rows, texts, lambda text: f"{measure.title}: {description} {text}", [task.measure]
    )
