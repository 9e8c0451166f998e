"""`tabulate`: subjects by markers into one row of counts per marker."""

from collections.abc import Hashable, Iterator, Mapping
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._arguments import check_choice
from pvframe._inputs import groups
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.outcomes import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Coding
from pvframe._numerics import Array
from pvframe._results.attach import repeat_keys
from pvframe._results.result import Answer, Result, plain

_COMPARISONS = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}
# A subject's status is its reference result's code, with all that are neither as one.
_CONTROL, _CASE, _UNVERIFIED = NEGATIVE, POSITIVE, 2
_CELLS_PER_BLOCK = 1 << 20


class _Test(NamedTuple):
    """One marker at one cutoff. A yes-or-no marker has neither cutoff nor direction."""

    label: Hashable
    position: int
    cutoff: float = np.nan
    direction: str = ""


def tabulate(
    frame: pd.DataFrame,
    truth: Hashable,
    markers: object,
    by: object,
    cutoff: object,
    direction: str | Mapping[Hashable, str],
    coding: Coding,
    unresolved: str,
) -> Result:
    check_choice("unresolved", unresolved, "exclude", "errors")
    groups.locate(frame, coding.named_columns(), "positive=, negative= or indeterminate=")
    (truth_at,) = groups.locate(frame, [truth], "truth")
    keys, stratum = groups.split(frame, by)
    if markers is None:
        markers = [label for label in frame.columns if label != truth and label not in keys]
    tests = _tests(frame, groups.as_labels(markers), cutoff, direction)
    status = np.minimum(coding.read(frame.iloc[:, truth_at]), _UNVERIFIED)
    counts = _count(frame, tests, coding, stratum * 3 + status, len(keys) * 3)
    # Indexed by the subject's status, the test's result, and the row of the answer.
    counts = counts.reshape(4, len(tests), len(keys), 3).transpose(3, 0, 2, 1).reshape(3, 4, -1)

    cases, controls, unverified = counts[_CASE], counts[_CONTROL], counts[_UNVERIFIED]
    wrong = (counts[:, MISSING] + counts[:, INDETERMINATE]) * (unresolved == "errors")
    labels, _, cutoffs, _ = zip(*tests, strict=True)
    names = pd.Index(labels, tupleize_cols=False)
    new = [
        ("marker", names.take(np.tile(np.arange(len(tests)), len(keys)))),
        *[("cutoff", np.tile(cutoffs, len(keys)))] * (cutoff is not None),
        ("tp", cases[POSITIVE]),
        ("fn", cases[NEGATIVE] + wrong[_CASE]),
        ("fp", controls[POSITIVE] + wrong[_CONTROL]),
        ("tn", controls[NEGATIVE]),
        ("missing_cases", cases[MISSING]),
        ("missing_controls", controls[MISSING]),
        ("indeterminate_cases", cases[INDETERMINATE]),
        ("indeterminate_controls", controls[INDETERMINATE]),
        ("unverified_positives", unverified[POSITIVE]),
        ("unverified_negatives", unverified[NEGATIVE]),
        ("unverified_unknown", unverified[MISSING] + unverified[INDETERMINATE]),
    ]
    rows = repeat_keys(keys, len(tests), dict(new))
    return Result(rows=rows, answers={"": Answer(plain(dict(new)))}, family=None, is_summary=True)


def _tests(
    frame: pd.DataFrame,
    labels: list[Hashable],
    cutoff: object,
    direction: str | Mapping[Hashable, str],
) -> list[_Test]:
    if not labels:
        raise ValidationError("There is no marker to count. Name a column, or a list of them.")
    cutoffs = _per_marker(cutoff, labels, "cutoff=")
    directions = _per_marker(direction, labels, "direction=")
    tests = []
    for label, position in zip(labels, groups.locate(frame, labels, "markers"), strict=True):
        sign = directions.get(label, ">=")
        check_choice("direction", sign, *_COMPARISONS)
        if cutoffs.get(label) is not None:
            tests += [_Test(label, position, one, sign) for one in _numbers(cutoffs[label], label)]
        elif sign != ">=" and (cutoff is None or isinstance(direction, Mapping)):
            raise ValueError(f"direction= needs a cutoff= for {label!r}; or use positive= for it.")
        else:
            tests.append(_Test(label, position))
    return tests


def _per_marker(value: object, labels: list[Hashable], argument: str) -> dict[Hashable, Any]:
    if not isinstance(value, Mapping | pd.Series):
        return dict.fromkeys(labels, value)
    found = dict(value.items())
    if strangers := found.keys() - labels:
        raise ValidationError(f"{argument} names {strangers.pop()!r}, which is not a marker here.")
    return found


def _numbers(cutoffs: object, label: Hashable) -> list[float]:
    listed: list[Any] = list(cutoffs) if isinstance(cutoffs, tuple) else groups.as_labels(cutoffs)
    if not listed or not all(isinstance(one, Real) and one == one for one in listed):
        raise ValueError(
            f"The cutoff for {label!r} must be a number or a list of numbers; got {cutoffs!r}."
        )
    return [float(one) for one in listed]


def _count(
    frame: pd.DataFrame, tests: list[_Test], coding: Coding, classes: Array, class_count: int
) -> Array:
    """The number of subjects by result, test and class."""
    order = np.argsort(classes, kind="stable")
    present, starts, sizes = np.unique(classes[order], return_index=True, return_counts=True)
    counts = np.zeros((4, len(tests), class_count), np.int64)
    done = 0
    for codes in _read_blocks(frame, tests, coding) if len(frame) else ():
        block, done = counts[:, done : done + len(codes)], done + len(codes)
        codes = codes.take(order, axis=1)
        for code in range(POSITIVE, int(codes.max()) + 1):
            block[code][:, present] = np.add.reduceat(codes == code, starts, axis=1, dtype=np.int64)
        block[NEGATIVE][:, present] = sizes - block.sum(axis=0)[:, present]
    return counts


def _read_blocks(frame: pd.DataFrame, tests: list[_Test], coding: Coding) -> Iterator[Array]:
    """Each test's result codes, as a row per test, for a run of tests at a time."""
    dtypes = frame.dtypes.tolist()
    step = max(_CELLS_PER_BLOCK // len(frame), 1)
    for start in range(0, len(tests), step):
        runs = groupby(tests[start : start + step], lambda t: (dtypes[t.position], t.direction))
        for (dtype, direction), alike in runs:
            run = list(alike)
            columns = frame.take([test.position for test in run], axis=1)
            simple = dtype.kind in "biuf" and not any(coding.stated(test.label) for test in run)
            if direction:
                yield _compare(columns, run, coding, simple and dtype.kind != "b")
            elif simple and (codes := _zeros_and_ones(_as_rows(columns))) is not None:
                yield codes
            else:
                yield np.array([coding.read(column) for _, column in columns.items()])


def _as_rows(columns: pd.DataFrame) -> Array:
    dtype = columns.dtypes.iloc[0]
    if isinstance(dtype, np.dtype):
        return columns.to_numpy().T
    return columns.to_numpy(float, na_value=np.nan).T


def _zeros_and_ones(values: Array) -> Array | None:
    positive, missing = values == 1, values != values
    if not (positive | missing | (values == 0)).all():
        return None
    return np.asarray(positive + missing * np.uint8(MISSING))


def _compare(columns: pd.DataFrame, run: list[_Test], coding: Coding, simple: bool) -> Array:
    cutoffs = np.array([test.cutoff for test in run])[:, None]
    indeterminate: Any = False
    if simple:
        values = _as_rows(columns)
    else:
        read = [coding.read_measurements(column) for _, column in columns.items()]
        values, indeterminate = (np.array(part) for part in zip(*read, strict=True))
    dtype = columns.dtypes.iloc[0]
    if simple and dtype.kind == "f" and dtype.itemsize < 8:
        # A float32 0.7 is below the float64 0.7, yet it is meant to be at the cutoff.
        with np.errstate(over="ignore"):
            cutoffs = cutoffs.astype(f"f{dtype.itemsize}")
    codes: Array = _COMPARISONS[run[0].direction](values, cutoffs).astype(np.uint8)
    np.copyto(codes, np.uint8(MISSING), where=values != values)
    np.copyto(codes, np.uint8(INDETERMINATE), where=indeterminate)
    return codes
