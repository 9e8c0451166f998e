"""Quantiles of a nearly normal variable from its cumulants, with an estimate of their error.

For the cumulants κ, the Cornish-Fisher expansion of the quantile at the normal deviate z is

    mean + sd (z + T_1(z) + T_2(z) + ...)

    T_k(z) = Σ h_m(z) g_m,    g_j = κ_(j+2) / (sd^(j+2) (j+2)!)

The sum is over the partitions m of k, such as (2, 1, 1) for k = 4, where g_m = g_2 g_1 g_1. The
polynomials h_m are derived here, by the method of Hill and Davis (1968).

The series is asymptotic, so only its own terms can say how good it is. That estimate is our own,
and benchmarks/series_error.py searches for the cases in which it is furthest below the true error.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from pvframe._core.numerics import Array

ORDER = 10
N_CUMULANTS = ORDER + 2
# For the estimate of the error: the weight of the earlier terms, and the step beyond z.
_EARLIER_TERMS, _STEP = 1 / 20, 0.5

# The parts, from the largest to the smallest.
Partition: TypeAlias = tuple[int, ...]


def quantiles(cumulants: Sequence[Array], z: float) -> tuple[Array, Array, Array]:
    """The quantiles at -z and at z, and their error in standard deviations.

    The error is estimated by the size of the last two terms. Both may pass through 0 by chance, so
    a share of the two before them is added. That sum is taken at z and at a point beside it, and
    the larger counts.
    """
    mean, variance, *higher = cumulants
    sd = np.sqrt(variance)
    # At each step, 2 * power is sd^(j+2) (j+2)!.
    g, power = {}, variance
    for j, cumulant in enumerate(higher, start=1):
        power = power * (sd * (j + 2))
        g[j] = cumulant / (2 * power)

    # Indexed by order; z or the point beside it; and row.
    terms = np.zeros((ORDER + 1, 2, len(sd)))
    terms[0] = z
    coefficients = _coefficients(z)
    for partition, product in _products(g, (), np.ones(len(sd))):
        terms[sum(partition)] += coefficients[partition] * product
    # Terms of odd order are even functions of z, and the others are odd.
    centre, margin = sum(terms[1::2, 0]), sum(terms[::2, 0])
    sizes = np.abs(terms[-4:])
    error = (sizes[3] + sizes[2] + (sizes[1] + sizes[0]) * _EARLIER_TERMS).max(axis=0)
    return mean + sd * (centre - margin), mean + sd * (centre + margin), error


def _products(
    g: dict[int, Array], partition: Partition, product: Array
) -> Iterator[tuple[Partition, Array]]:
    """Each partition that starts with this one, and its g_m, for one multiplication each."""
    for part in range(1, min((*partition, ORDER - sum(partition))) + 1):
        longer = (*partition, part), product * g[part]
        yield longer
        yield from _products(g, *longer)


def _partitions() -> list[Partition]:
    """Those of 1 to `ORDER`. They are the ones that `_products` visits, here for no rows."""
    no_rows = np.ones(0)
    return [m for m, _ in _products(dict.fromkeys(range(1, ORDER + 1), no_rows), (), no_rows)]


def _coefficients(z: float) -> dict[Partition, Array]:
    """Each h_m at z and beside it, as a column."""
    polynomials = _polynomials()
    points = np.array([[z], [z + math.copysign(_STEP, z)]])
    values = np.polynomial.polynomial.polyval(points, np.transpose(list(polynomials.values())))
    return dict(zip(polynomials, values, strict=True))


@cache
def _polynomials() -> dict[Partition, Array]:
    """The coefficients of each h_m, from the constant up.

    Edgeworth's series for the distribution function is Φ - φ A. For a partition m of k into n
    parts, in which part j occurs c_j times, A has the term g_m He_(k + 2n - 1)(z) / Π c_j!, where
    He is Hermite's polynomial. With D = d/dz, Lagrange's inversion of it gives

        T_1 + T_2 + ... = Σ (D - z) (D - 2z) ... (D - (r - 1) z) A^r / r!,    r = 1, 2, ...
    """
    size = 3 * ORDER  # a partition of k into k parts has a polynomial of degree 3k - 1
    derivative, times_z = np.diag(np.arange(1.0, size), 1), np.eye(size, k=-1)
    hermite = [np.eye(size)[0]]
    for _ in range(size - 1):
        hermite.append((times_z - derivative) @ hermite[-1])
    edgeworth = {
        m: hermite[sum(m) + 2 * len(m) - 1] / math.prod(map(math.factorial, Counter(m).values()))
        for m in _partitions()
    }
    total = {m: np.zeros(size) for m in edgeworth}
    power, operator = edgeworth, np.eye(size)
    for r in range(1, ORDER + 1):
        for m, polynomial in power.items():
            total[m] += operator @ polynomial / math.factorial(r)
        power, operator = _times(power, edgeworth), operator @ (derivative - r * times_z)
    # The powers of z above k + 1 cancel, but for rounding.
    return {m: (h * (np.arange(size) <= sum(m) + 1))[: ORDER + 2] for m, h in total.items()}


def _times(first: dict[Partition, Array], second: dict[Partition, Array]) -> dict[Partition, Array]:
    """The product of two series, up to `ORDER`."""
    product: dict[Partition, Array] = {}
    for m, left in first.items():
        room = ORDER - sum(m)
        for n, right in second.items():
            if sum(n) <= room:
                both = tuple(sorted(m + n, reverse=True))
                product[both] = product.get(both, 0) + np.convolve(left, right)[: len(left)]
    return product
