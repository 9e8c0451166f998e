"""Signs that a possible table is not what its user meant."""

from collections.abc import Mapping

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.cells import INPUT_FLAGS, ROUNDING, InputFlag, flag
from pvframe._frames.inputs.numbers import rounding_of
from pvframe._frames.inputs.roles import RATE_PARTS
from pvframe.methods import Table

# Clearly worse than chance: Youden's index is this low, and three standard errors below 0.
_LOW_YOUDEN, _CLEARLY = -0.1, 3


def plausibility_flags(table: Table, unused: Mapping[str, Array]) -> Array | None:
    """Each row's gaps, given the columns that the results do not come from; None if it has none."""
    rows = np.flatnonzero(table.tp * table.tn < table.fp * table.fn)
    rows = rows[worse_than_chance(table[rows])] if len(rows) else rows
    if not len(rows) and not unused:
        return None
    input_flags = np.zeros(len(table), INPUT_FLAGS)
    input_flags[rows] = InputFlag.WORSE_THAN_CHANCE
    for rate, cell, total in RATE_PARTS:
        if rate in unused:
            found = getattr(table, cell) / getattr(table, total)
            input_flags |= flag(
                _disagree(unused[rate], unused.get(rate + ROUNDING), found), InputFlag.CONTRADICTED
            )
    return input_flags


def worse_than_chance(table: Table) -> Array:
    youden = table.tp / table.cases - table.fp / table.controls
    rate = (table.tp + table.fp) / (table.cases + table.controls)
    error = np.sqrt(rate * (1 - rate) * (1 / table.cases + 1 / table.controls))
    return np.asarray(youden < np.minimum(_LOW_YOUDEN, -_CLEARLY * error))


def _disagree(stated: Array, half: Array | None, found: Array) -> Array:
    """A rate above 1 is out of 100, whatever its column's name, and a 1 may be either."""
    in_percent = stated > 1
    stated = np.where(in_percent, stated / 100, stated)
    wrong = (stated >= 0) & (np.abs(stated - found) > 1e-9)
    wrong &= np.abs(stated / 100 - found) > np.where(in_percent, 0, 0.005 * (stated == 1))
    rows = np.flatnonzero(wrong)
    rounding = rounding_of(stated[rows])
    if half is not None:
        rounding = np.fmin(rounding, np.where(in_percent[rows], half[rows] / 100, half[rows]))
    # Papers also cut digits off, and round twice.
    excess = (stated - found)[rows]
    wrong[rows] = (excess > 1.1 * rounding + 1e-7) | (excess < -1.999 * rounding - 1e-7)
    return np.asarray(wrong)
