"""Complete a 2x2 table from whichever counts and rates are given."""

from collections.abc import Callable, Mapping
from enum import IntFlag, auto
from typing import TypeAlias

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.numbers import rounding_of
from pvframe._frames.inputs.published import unrounded
from pvframe._frames.inputs.roles import CELLS, COUNTS, RATE_PARTS, SUMS

# A rate's role with this suffix holds how far each rate may lie from its unrounded value.
ROUNDING = ":rounding"
# With these, it holds the denominator of "30/31", and the sample size that published limits stand
# for. Both are NaN in the rows that do not use them.
TOTAL = ":total"
EFFECTIVE_TOTAL = ":effective_total"

# A function that gives every row's counts by role, for callers that seldom need them.
Counts: TypeAlias = Callable[[], Mapping[str, Array]]


class InputFlag(IntFlag):
    """What a row's note may have to say about its input."""

    INVALID = auto()
    MISSING_CASES = auto()
    MISSING_CONTROLS = auto()
    MISSING_POSITIVES = auto()
    MISSING_NEGATIVES = auto()
    NO_CASES = auto()
    NO_CONTROLS = auto()
    MISSING_PREVALENCE = auto()
    NO_SAMPLE = auto()
    MISSING_PRIOR = auto()
    MISSING_SENSITIVITY = auto()
    NONE_VERIFIED = auto()
    CERTAIN = auto()
    REBUILT = auto()
    NO_COUNT_FITS = auto()
    SEVERAL_COUNTS_FIT = auto()
    CONTRADICTED = auto()
    WORSE_THAN_CHANCE = auto()
    FROM_LIMITS = auto()


# The dtype of an array of input flags.
INPUT_FLAGS = np.uint32


def flag(mask: Array, input_flag: InputFlag) -> Array:
    return np.asarray(mask * INPUT_FLAGS(input_flag))


def has(input_flags: Array, any_of: InputFlag) -> Array:
    return np.asarray(input_flags & INPUT_FLAGS(any_of) > 0)


def complete(
    inputs: Mapping[str, Array], has_missing: bool, whole: bool = True, rounding_side: int = 0
) -> tuple[dict[str, Array], Array | None]:
    """All the counts, NaN where a row does not fix them, and a flag where a rate was used.

    With `whole` off, a rate is taken as exact and gives an expected count. A `rounding_side` of -1
    or 1 takes the least or the greatest count that rounds to a rate, instead of the nearest.
    `has_missing` says whether any input may be NaN.
    """
    counts = {role: inputs[role] for role in COUNTS if role in inputs}
    _add_up(counts, has_missing)
    input_flags = _add_published(counts, inputs, rounding_side)
    has_missing = has_missing or input_flags is not None
    for rate, cell, total in RATE_PARTS:
        if rate not in inputs or total not in counts or (cell in counts and not has_missing):
            continue
        known = counts.get(cell, np.full(len(inputs[rate]), np.nan))
        rates = inputs[rate]
        uses_rate = np.isnan(known) & (rates >= 0) & (rates <= 1) & (counts[total] >= 0)
        rebuilt = rates * counts[total]
        if whole:
            rounding = inputs[rate + ROUNDING] if rate + ROUNDING in inputs else rounding_of(rates)
            rebuilt, rounding_flags = _whole_count(rates, rounding, counts[total], rounding_side)
            input_flags = uses_rate * rounding_flags | (0 if input_flags is None else input_flags)
        counts[cell] = np.where(uses_rate, rebuilt, known)
        _add_up(counts, has_missing)
    for role in (*CELLS, "cases", "controls"):
        if role not in counts:
            counts[role] = np.full(len(next(iter(counts.values()))), np.nan)
    return counts, input_flags


def _add_published(
    counts: dict[str, Array], inputs: Mapping[str, Array], rounding_side: int
) -> Array | None:
    """Fill in, in place, the groups whose size only a published rate gives. Return the flags."""
    input_flags = None
    for rate, cell, total in RATE_PARTS:
        if rate + TOTAL not in inputs:
            continue
        size = inputs[rate + TOTAL]
        events = np.rint(inputs[rate] * size)
        effective = inputs.get(rate + EFFECTIVE_TOTAL, np.full(len(size), np.nan))
        is_effective = ~np.isnan(effective)
        share = unrounded(inputs[rate], inputs[rate + ROUNDING], rounding_side)
        size = np.where(is_effective, effective, size)
        events = np.where(is_effective, share * size, events)
        # A lone count of the group, such as its fn, would not add up with these.
        other = "fn" if cell == "tp" else "fp"
        for role, values in ((total, size), (cell, events), (other, size - events)):
            counts[role] = np.where(np.isnan(size), counts.get(role, np.nan), values)
        from_limits = flag(is_effective, InputFlag.FROM_LIMITS)
        input_flags = from_limits if input_flags is None else input_flags | from_limits
    if input_flags is not None:
        _add_up(counts, has_missing=True)
    return input_flags


def _add_up(counts: dict[str, Array], has_missing: bool) -> None:
    """Fill in, in place, each count that is the sum or the difference of two others."""
    sums = [*SUMS[:2], *(roles for roles in SUMS[2:] if roles[0] in counts)]
    for _ in range(1 if len(sums) == 2 else 4):
        for total, first, second in sums:
            for role, left, combine, right in (
                (first, total, np.subtract, second),
                (second, total, np.subtract, first),
                (total, first, np.add, second),
            ):
                if left in counts and right in counts and (has_missing or role not in counts):
                    derived = combine(counts[left], counts[right])
                    if role in counts:
                        derived = np.where(np.isnan(counts[role]), derived, counts[role])
                    counts[role] = derived


def _whole_count(
    rate: Array, rounding: Array, total: Array, rounding_side: int
) -> tuple[Array, Array]:
    """The count round(rate * total), flagged if no count or several round to the rate."""
    smallest = np.maximum(np.ceil((rate - rounding) * total), 0)
    largest = np.minimum(np.floor((rate + rounding) * total), total)
    rounding_flags = flag(smallest > largest, InputFlag.NO_COUNT_FITS)
    rounding_flags |= flag(smallest < largest, InputFlag.SEVERAL_COUNTS_FIT)
    count = np.rint(rate * total)
    if rounding_side:
        count = np.where(smallest < largest, smallest if rounding_side < 0 else largest, count)
    return count, rounding_flags | INPUT_FLAGS(InputFlag.REBUILT)
