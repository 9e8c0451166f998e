"""The tests that `tabulate` counts: each is one marker at one cutoff."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.memory import check_rows
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._stats.subjects import counting, markers
from pvframe._stats.subjects.cell_counter import CellCounter
from pvframe._stats.subjects.counting import COMPARISONS, Classes
from pvframe._stats.subjects.markers import MarkerBlock
from pvframe._stats.subjects.read_subjects import Subjects, directions_of, per_marker

ALL = "all"


@dataclass(frozen=True)
class Tests:
    # For each marker. A yes-or-no marker's cutoffs are None, and the others' an array or ALL.
    cutoffs: Array
    directions: Array
    # Whether one cutoff was given for all markers alike.
    is_shared: bool = False


@dataclass(frozen=True)
class Counted:
    # For each test: its marker, and its cutoff as the user knows it.
    markers: Array
    cutoffs: Array
    # Indexed by result, test and class.
    counts: Array


def tests_for(subjects: Subjects, cutoff: object, direction: object) -> Tests:
    names, is_shared = subjects.names, not isinstance(cutoff, Mapping | pd.Series)
    directions = directions_of(direction, names, *COMPARISONS)
    if is_shared:
        cutoffs = per_marker(_listed(cutoff, names[0]), names, "", None)
    else:
        stated = zip(per_marker(cutoff, names, argument("cutoff"), None), names, strict=True)
        cutoffs = np.fromiter((_listed(*pair) for pair in stated), object, len(names))
    turned = np.flatnonzero(directions != ">=").tolist()
    if cutoff is None or isinstance(direction, Mapping):
        for name in (names[position] for position in turned if cutoffs[position] is None):
            raise ValueError(
                f"{argument('direction')} needs a {argument('cutoff')} for {name!r}; or use "
                f"{argument('positive')} for it."
            )
    return Tests(cutoffs, directions, is_shared)


def _listed(cutoff: Any, name: object) -> Array | str | None:
    if cutoff is None:
        return None
    if isinstance(cutoff, str) and cutoff == ALL:
        return ALL
    listed = list(cutoff) if isinstance(cutoff, tuple) else groups.as_labels(cutoff)
    if not listed or not all(isinstance(value, Real | str) and value == value for value in listed):
        raise ValueError(
            f"The cutoff for {name!r} must be a number, a list of numbers or 'all'; got {cutoff!r}."
        )
    return np.array(listed, object if any(isinstance(value, str) for value in listed) else float)


def count(subjects: Subjects, tests: Tests, classes: Classes) -> Iterator[Counted]:
    """Some tests at a time, with each marker's in order."""
    sizes = np.array(
        [0 if value is None else 2 if value is ALL else len(value) for value in tests.cutoffs]
    )
    for batch in markers.batches(subjects, np.flatnonzero(sizes == 0), "results"):
        codes = counting.results_at(markers.read(subjects, batch, "results"), np.ones(1), ">=")
        yield Counted(batch, np.full(len(batch), np.nan), counting.count_results(codes, classes))
    for direction in pd.unique(tests.directions):
        wanted = np.flatnonzero((sizes > 0) & (tests.directions == direction))
        for batch in markers.batches(subjects, wanted, "ordered"):
            block = markers.read(subjects, batch, "ordered")
            if (sizes[batch] == 1).all():
                stated = np.concatenate(list(tests.cutoffs[batch]))
                cutoffs = block.encode_cutoffs(stated, subjects.names[batch[0]])
                if tests.is_shared:
                    _check_kinds(subjects, batch, block, cutoffs[:1], direction)
                codes = counting.results_at(block, cutoffs, direction)
                yield Counted(batch, stated, counting.count_results(codes, classes))
            else:
                yield from _scans(subjects, tests, batch, block, classes)


def _scans(
    subjects: Subjects, tests: Tests, batch: Array, block: MarkerBlock, classes: Classes
) -> Iterator[Counted]:
    for position, marker in enumerate(batch):
        marker_block = block.take(np.s_[position : position + 1])
        stated, direction = tests.cutoffs[marker], tests.directions[marker]
        if isinstance(stated, str):
            cutoffs = np.unique(marker_block.values[marker_block.values == marker_block.values])
            if position == 0:
                rows = len(cutoffs) * len(subjects.names) * len(subjects.keys)
                check_rows(rows, 26, f"Scan fewer markers, or use {verb('best_cutoff')}.")
            cutoffs = cutoffs if len(cutoffs) else np.array([np.nan])
            stated = marker_block.decode_cutoffs(cutoffs)
        else:
            cutoffs = marker_block.encode_cutoffs(stated, subjects.names[marker])
            if tests.is_shared:
                _check_kinds(
                    subjects, batch[position : position + 1], marker_block, cutoffs, direction
                )
        done = 0
        for counts in counting.scan(marker_block, cutoffs, direction, classes):
            part, done = stated[done : done + counts.shape[1]], done + counts.shape[1]
            yield Counted(np.full(len(part), marker), part, counts)


def _check_kinds(
    subjects: Subjects, batch: Array, block: MarkerBlock, cutoffs: Array, direction: str
) -> None:
    """A cutoff meant for the measurements would call all of a yes-or-no marker's results alike."""
    alike = COMPARISONS[direction](0, cutoffs) == COMPARISONS[direction](1, cutoffs)
    if alike.any() and (is_binary := block.are_yes_or_no()).any():
        raise ValidationError(
            f"Column {subjects.names[batch[is_binary.argmax()]]!r} holds yes-or-no results, "
            f"which the cutoff {cutoffs[alike][0]:g} does not tell apart. Give "
            f"{argument('cutoff')} as a "
            "dict of the measured markers alone; a marker that the dict names takes any cutoff."
        )


def count_cells(subjects: Subjects, tests: Tests, counter: CellCounter) -> dict[str, Array]:
    """Each column, indexed by stratum and test. `marker` has the markers' positions."""
    parts = [
        {
            "marker": value.markers[:, None],
            "cutoff": value.cutoffs[:, None],
            **counter.columns(value.counts),
        }
        for value in count(subjects, tests, counter.classes)
    ]
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    order = np.argsort(columns["marker"][:, 0], kind="stable")
    shape = counter.strata, len(order)
    return {name: np.broadcast_to(values[order].T, shape) for name, values in columns.items()}
