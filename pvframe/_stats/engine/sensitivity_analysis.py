"""How far an answer could move on what the counts do not settle: rounding, or a flimsy prior."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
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
_TELLING = 0.25
_JEFFREYS_SHAPE = 0.5


def rounding_notes(
    tables: ValidatedCounts, outputs: Sequence[ResultBuffer], input_flags: Array, tail: float
) -> list[Note]:
    if not any(role in tables.numbers for role in ("sensitivity", "specificity")):
        return []
    rows, tasks = (
        np.flatnonzero(has(input_flags, InputFlag.SEVERAL_COUNTS_FIT)),
        [one.task for one in outputs],
    )
    ends = [_values(replace(tables, rounding_side=side), tasks, rows, tail) for side in (-1, 1)]
    notes = []
    for output, *pair in zip(outputs, *ends, strict=True):
        estimates = np.sort([values[0] for values in pair], axis=0)
        _, lower, upper = output.values[:, rows]
        far = (estimates[1] - estimates[0] > 2 * _TELLING * (upper - lower)) | np.isinf(
            estimates[1]
        )
        far &= estimates[0] < estimates[1]
        words = "counts that round alike give estimates of"
        notes.append(_told(output.task, rows[far], words, estimates[:, far]))
    return notes


def prior_notes(
    tables: ValidatedCounts, outputs: Sequence[ResultBuffer], tail: float
) -> list[Note]:
    """With a count of 0, a prior's shape below Jeffreys' sets a limit nearly alone."""
    tasks = [replace(one.task, method=_firmer(one.task.method)) for one in outputs]
    shapes = {role: values for role, values in tables.numbers.items() if role.startswith(EXTRA)}
    is_flimsy = any(a.method is not b.task.method for a, b in zip(tasks, outputs, strict=True))
    if not is_flimsy and not any((values < _JEFFREYS_SHAPE).any() for values in shapes.values()):
        return []
    table, _ = tables.block(slice(None))
    counts = [table.tp, table.fn, table.fp, table.tn, table.prevalence_cases]
    rows = np.flatnonzero(np.any([one == 0 for one in counts if len(one)], axis=0))
    firmer = {role: np.maximum(values, _JEFFREYS_SHAPE) for role, values in shapes.items()}
    others = _values(replace(tables, numbers={**tables.numbers, **firmer}), tasks, rows, tail)
    notes = []
    for output, other in zip(outputs, others, strict=True):
        moves = np.abs(other[1:] - output.values[1:, rows])
        if output.free_end is not None:
            moves[output.free_end] = 0
        far = (moves > _TELLING * np.minimum(other[2] - other[1], 2 * other[0])).any(axis=0)
        words = "with a count of 0 the limits hang on the prior; shapes of at least 0.5 give"
        notes.append(_told(output.task, rows[far], words, other[1:, far]))
    return notes


def _firmer(method: Method) -> Method:
    def raised(shape: float | str) -> float | str:
        return shape if isinstance(shape, str) else max(shape, _JEFFREYS_SHAPE)

    priors = {name: one for name, one, _ in method._options() if isinstance(one, Beta)}
    firm = {name: Beta(raised(one.a), raised(one.b)) for name, one in priors.items()}
    options: Any = method
    return method if firm == priors else replace(options, **firm)


def _values(
    tables: ValidatedCounts, tasks: Sequence[Task], rows: Array, tail: float
) -> list[Array]:
    prior_odds = tables.block(rows)[0].prior_odds
    by_method = solve_rows(tables, tasks, rows, tail, None)
    return [reported(task, one, prior_odds) for task, one in zip(tasks, by_method, strict=True)]


def _told(task: Task, rows: Array, words: str, limits: Array) -> Note:
    measure = MEASURES[task.measure]
    texts = range_text(limits, 1, measure.kind)
    return note_by_key(rows, texts, lambda text: f"{measure.title}: {words} {text}", [task.measure])
