"""Complete a 2x2 table from whichever counts and rates are given."""

from collections.abc import Mapping
from enum import IntFlag, auto

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.numbers import rounding_of
from pvframe._frames.inputs.roles import CELLS, COUNTS, RATE_PARTS, SUMS

# After a rate's role: how far each rate may lie from what it was rounded from.
ROUNDING = ":rounding"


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


# The dtype of an array of them.
INPUT_FLAGS = np.uint32


def flag(where: Array, gap: InputFlag) -> Array:
    return np.asarray(where * INPUT_FLAGS(gap))


def has(input_flags: Array, any_of: InputFlag) -> Array:
    return np.asarray(input_flags & INPUT_FLAGS(any_of) > 0)


def complete(
    given: Mapping[str, Array], has_holes: bool, whole: bool = True, rounding_side: int = 0
) -> tuple[dict[str, Array], Array | None]:
    """All the counts, NaN where a row does not fix them, and a flag where a rate was used.

    With `whole` off, a rate is taken as exact and gives an expected count. A `leaning` of -1 or
    1 takes the least or the greatest count that rounds to a rate, instead of the nearest.
    """
    counts = {role: given[role] for role in COUNTS if role in given}
    _add_up(counts, has_holes)
    input_flags = None
    for rate, cell, total in RATE_PARTS:
        if rate not in given or total not in counts or (cell in counts and not has_holes):
            continue
        known = counts.get(cell, np.full(len(given[rate]), np.nan))
        rates = given[rate]
        used = np.isnan(known) & (rates >= 0) & (rates <= 1) & (counts[total] >= 0)
        rebuilt = rates * counts[total]
        if whole:
            half = given[rate + ROUNDING] if rate + ROUNDING in given else rounding_of(rates)
            rebuilt, doubt = _whole_count(rates, half, counts[total], rounding_side)
            input_flags = used * doubt | (0 if input_flags is None else input_flags)
        counts[cell] = np.where(used, rebuilt, known)
        _add_up(counts, has_holes)
    for role in (*CELLS, "cases", "controls"):
        if role not in counts:
            counts[role] = np.full(len(next(iter(counts.values()))), np.nan)
    return counts, input_flags


def _add_up(counts: dict[str, Array], has_holes: bool) -> None:
    sums = [*SUMS[:2], *(roles for roles in SUMS[2:] if roles[0] in counts)]
    for _ in range(1 if len(sums) == 2 else 4):
        for total, one, other in sums:
            for role, left, combine, right in (
                (one, total, np.subtract, other),
                (other, total, np.subtract, one),
                (total, one, np.add, other),
            ):
                if left in counts and right in counts and (has_holes or role not in counts):
                    derived = combine(counts[left], counts[right])
                    if role in counts:
                        derived = np.where(np.isnan(counts[role]), derived, counts[role])
                    counts[role] = derived


def _whole_count(rate: Array, half: Array, total: Array, rounding_side: int) -> tuple[Array, Array]:
    least = np.maximum(np.ceil((rate - half) * total), 0)
    most = np.minimum(np.floor((rate + half) * total), total)
    doubt = flag(least > most, InputFlag.NO_COUNT_FITS) | flag(
        least < most, InputFlag.SEVERAL_COUNTS_FIT
    )
    count = np.rint(rate * total)
    if rounding_side:
        count = np.where(least < most, least if rounding_side < 0 else most, count)
    return count, doubt | INPUT_FLAGS(InputFlag.REBUILT)
