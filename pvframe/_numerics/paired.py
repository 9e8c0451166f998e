"""Two rates on the same subjects. `gained` and `lost` are the two kinds of discordant pair."""

from functools import cache

import numpy as np
from scipy.special import betainc

from pvframe._numerics import Array
from pvframe._numerics.roots import find_roots

_TABLED = 1000


def null_variance(gained: Array, lost: Array, difference: Array) -> Array:
    """The variance per pair at the likeliest shares with this difference (Nam 1997, Tango 1998)."""
    b = gained + lost - difference * (2 - gained + lost)
    root = np.sqrt(np.maximum(b * b + 8 * lost * difference * (1 - difference), 0))
    variance: Array = np.maximum((b + root) / 2 + difference * (1 - difference), 0)
    return variance


def lower_difference(gained: Array, lost: Array, pairs: Array, z: float) -> Array:
    """Tango's (1998) lower score limit, from counts."""
    terms = gained / pairs, lost / pairs, z * z / pairs
    estimate = terms[0] - terms[1]

    def excess(difference: Array, won: Array, missed: Array, weight: Array) -> Array:
        margin = np.sqrt(weight * null_variance(won, missed, difference))
        return np.asarray(won - missed - difference - margin)

    # The secant method, from near Agresti and Min's limit, settles all but the smallest tables.
    before = estimate - np.sqrt(terms[2] * (terms[0] + terms[1] + terms[2] - estimate**2))
    at_before = excess(before, *terms)
    limit = before + at_before
    for _ in range(4):
        at_limit = excess(limit, *terms)
        step = at_limit * (limit - before) / (at_limit - at_before + 1e-300)
        before, at_before, limit = limit, at_limit, limit - step
    settled = (np.abs(step) < 1e-8 * (estimate - limit)) & (limit > -1)
    if len(rest := np.flatnonzero(~settled)):
        ends = (
            np.full(len(rest), -1.0),
            estimate[rest] - 1e-4 * terms[2][rest] / (1 + terms[2][rest]),
        )
        found = find_roots(lambda x, at: excess(x, *(one[rest[at]] for one in terms)), *ends, 1e-15)
        limit[rest] = np.where(lost[rest] == pairs[rest], -1, found)
    return np.asarray(limit)


def at_most_half(count: Array, pairs: Array) -> Array:
    """The chance of at most `count` heads in this many fair tosses: McNemar's exact tail."""
    table = _fair_tails()
    tails = table.take(
        (np.minimum(pairs, _TABLED) * (_TABLED + 1) + np.minimum(count, _TABLED)).astype(np.intp)
    )
    rows = np.flatnonzero((pairs > _TABLED) & (count < pairs))
    tails[rows] = betainc(pairs[rows] - count[rows], count[rows] + 1, 0.5)
    return np.asarray(tails)


@cache
def _fair_tails() -> Array:
    """By Pascal's rule. Looking one up is many times faster than computing it."""
    table = np.ones((_TABLED + 1, _TABLED + 1))
    for pairs in range(1, _TABLED + 1):
        table[pairs, :pairs] = table[pairs - 1, :pairs] / 2
        table[pairs, 1:pairs] += table[pairs - 1, : pairs - 1] / 2
    return table
