"""Find duplicated rows, where a sample shows that there are enough to be worth the time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array

_FEWEST_ROWS = 32
_MAX_DISTINCT = 0.55


def find_duplicates(columns: Sequence[Array]) -> tuple[Array, Array] | None:
    """One row for each distinct set of values, and every row's position among those."""
    length = len(columns[0])
    if length < _FEWEST_ROWS or not _likely_to_repeat(columns):
        return None
    codes, distinct = _codes(columns)
    if distinct > _MAX_DISTINCT * length:
        return None
    representatives = np.empty(distinct, np.intp)
    representatives[codes] = np.arange(length)
    return representatives, codes.astype(np.min_scalar_type(distinct))


def _likely_to_repeat(columns: Sequence[Array]) -> bool:
    length = len(columns[0])
    # If every row had one duplicate, a sample of this size would hold about 128 pairs.
    size = int(16 * length**0.5)
    if size > length / 4:
        return True
    rows = np.random.default_rng(0).choice(length, size, replace=False, shuffle=False)
    codes, distinct = _codes([values[rows] for values in columns])
    return distinct < _MAX_DISTINCT * size or int((np.bincount(codes) > 1).sum()) > 80


def _codes(columns: Sequence[Array]) -> tuple[Array, int]:
    """Number the distinct rows, by packing the columns into one integer. No hash, no collision."""
    key, n_keys = np.zeros(len(columns[0]), np.int64), 1
    for values in columns:
        if values.dtype.kind == "i" and values.min() >= 0 and values.max() < 1 << 24:
            digits, base = values, int(values.max()) + 1
        else:
            digits, base = _factorize(values)
        if n_keys * base >= 1 << 63:
            key, n_keys = _factorize(key)
        key *= base
        key += digits
        n_keys *= base
    return _factorize(key)


def _factorize(values: Array) -> tuple[Array, int]:
    codes, distinct = pd.factorize(values, use_na_sentinel=False, size_hint=1024)
    return codes, len(distinct)
