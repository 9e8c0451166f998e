"""Complete a 2x2 table from whichever counts and rates are given."""

from collections.abc import Mapping
from enum import IntFlag, auto

import numpy as np

from pvframe._inputs.numbers import half_of_last_digit
from pvframe._inputs.roles import CELLS, COUNTS, SUMS
from pvframe._numerics import Array


class Gap(IntFlag):
    """What a row's note may have to say about its input."""

    INVALID = auto()
    MISSING_CASES = auto()
    MISSING_CONTROLS = auto()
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


def flag(where: Array, gap: Gap) -> Array:
    return np.asarray(where * np.uint16(gap))


def complete(
    given: Mapping[str, Array], has_holes: bool, whole: bool = True
) -> tuple[dict[str, Array], Array | None]:
    """All the counts, NaN where a row does not fix them, and a flag where a rate was used.

    With `whole` off, a rate is taken as exact and gives an expected count.
    """
    counts = {role: given[role] for role in COUNTS if role in given}
    _add_up(counts, has_holes)
    gaps = None
    for rate, cell, total in (("sensitivity", "tp", "cases"), ("specificity", "tn", "controls")):
        if rate not in given or total not in counts or (cell in counts and not has_holes):
            continue
        known = counts.get(cell, np.full(len(given[rate]), np.nan))
        rates = given[rate]
        used = np.isnan(known) & (rates >= 0) & (rates <= 1) & (counts[total] >= 0)
        rebuilt = rates * counts[total]
        if whole:
            rebuilt, doubt = _nearest_count(rates, counts[total])
            gaps = used * doubt | (0 if gaps is None else gaps)
        counts[cell] = np.where(used, rebuilt, known)
        _add_up(counts, has_holes)
    for role in (*CELLS, "cases", "controls"):
        if role not in counts:
            counts[role] = np.full(len(counts["fp"]), np.nan)
    return counts, gaps


def _add_up(counts: dict[str, Array], has_holes: bool) -> None:
    for _ in range(3 if "positives" in counts else 1):
        for total, one, other in SUMS[: 2 + ("positives" in counts)]:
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


def _nearest_count(rate: Array, total: Array) -> tuple[Array, Array]:
    # Nobody reports a rate more coarsely than in whole percents.
    half = half_of_last_digit(rate, fewest=2)
    least = np.maximum(np.ceil((rate - half) * total), 0)
    most = np.minimum(np.floor((rate + half) * total), total)
    doubt = flag(least > most, Gap.NO_COUNT_FITS) | flag(least < most, Gap.SEVERAL_COUNTS_FIT)
    return np.rint(rate * total), doubt | np.uint16(Gap.REBUILT)
