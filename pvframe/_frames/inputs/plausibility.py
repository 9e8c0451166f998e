"""Signs that a possible table is not what its user meant."""

from collections.abc import Mapping

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.cells import INPUT_FLAGS, ROUNDING, InputFlag, flag
from pvframe._frames.inputs.numbers import rounding_of
from pvframe._frames.inputs.roles import RATE_PARTS
from pvframe.methods import Table

_LOW_YOUDEN, _N_STANDARD_ERRORS = -0.1, 3


def plausibility_flags(table: Table, unused: Mapping[str, Array]) -> Array | None:
    """Each row's input flags, or None for none. `unused` holds rates stated beside the counts."""
    rows = np.flatnonzero(table.tp * table.tn < table.fp * table.fn)
    rows = rows[worse_than_chance(table[rows])] if len(rows) else rows
    if not len(rows) and not unused:
        return None
    input_flags = np.zeros(len(table), INPUT_FLAGS)
    input_flags[rows] = InputFlag.WORSE_THAN_CHANCE
    for rate, cell, total in RATE_PARTS:
        if rate in unused:
            computed = getattr(table, cell) / getattr(table, total)
            input_flags |= flag(
                _disagree(unused[rate], unused.get(rate + ROUNDING), computed),
                InputFlag.CONTRADICTED,
            )
    return input_flags


def worse_than_chance(table: Table) -> Array:
    """Whether Youden's index J = tp / cases - fp / controls is below min(-0.1, -3 SE).

    SE = sqrt(r (1 - r) (1 / cases + 1 / controls)) is its standard error if the test is no better
    than chance, where r is the share of all who tested positive. The thresholds are our own; see
    tests/frames/inputs/test_suspicions.py.
    """
    youden = table.tp / table.cases - table.fp / table.controls
    rate = (table.tp + table.fp) / (table.cases + table.controls)
    standard_error = np.sqrt(rate * (1 - rate) * (1 / table.cases + 1 / table.controls))
    return np.asarray(youden < np.minimum(_LOW_YOUDEN, -_N_STANDARD_ERRORS * standard_error))


def _disagree(stated: Array, typed_rounding: Array | None, computed: Array) -> Array:
    """A rate above 1 is out of 100, whatever its column's name, and a 1 may be either."""
    in_percent = stated > 1
    stated = np.where(in_percent, stated / 100, stated)
    disagrees = (stated >= 0) & (np.abs(stated - computed) > 1e-9)
    disagrees &= np.abs(stated / 100 - computed) > np.where(in_percent, 0, 0.005 * (stated == 1))
    rows = np.flatnonzero(disagrees)
    rounding = rounding_of(stated[rows])
    if typed_rounding is not None:
        rounding = np.fmin(
            rounding, np.where(in_percent[rows], typed_rounding[rows] / 100, typed_rounding[rows])
        )
    # Papers also cut digits off, and round twice.
    excess = (stated - computed)[rows]
    disagrees[rows] = (excess > 1.1 * rounding + 1e-7) | (excess < -1.999 * rounding - 1e-7)
    return np.asarray(disagrees)
