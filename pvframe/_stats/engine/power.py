"""The exact power of a planned study: the total probability of the tables in which it succeeds."""

from collections.abc import Callable

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.engine import enumeration
from pvframe._stats.engine.enumeration import Columns, Draw

# A plan with more likely tables than this is well inside its normal approximation.
_MAX_TABLES = 30_000
_TABLES_AT_ONCE = 1 << 20


def exact_power(
    true: Columns, draws: tuple[Draw, ...], succeeds: Callable[[Columns, Columns], Array]
) -> Array:
    """`succeeds` sees each table's counts and true values. NaN where a plan is large or missing."""
    power = np.full(len(true["cases"]), np.nan)
    with np.errstate(all="ignore"):
        sizes = enumeration.table_count(true, draws)
        small = np.flatnonzero((sizes <= _MAX_TABLES) & np.isfinite(sum(true.values())))
        for batch in enumeration.batches(sizes[small], _TABLES_AT_ONCE):
            part = {name: values[small[batch]] for name, values in true.items()}
            rows, counts, probability = enumeration.possible_tables(part, draws)
            is_success = succeeds(counts, {name: values[rows] for name, values in part.items()})
            power[small[batch]] = np.bincount(rows, probability * is_success, len(batch))
    return power
