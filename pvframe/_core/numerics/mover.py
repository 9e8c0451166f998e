"""The method of variance estimates recovery (MOVER) of Zou and Donner (2008).

It gives confidence limits for a difference, a sum, a product or a ratio from those of its two
parts. Each part is an estimate p with its lower and upper limits l and u, and so is the result. r
is their correlation.
"""

from collections.abc import Iterable

import numpy as np

from pvframe._core.numerics import Array


def difference(first: Iterable[Array], second: Iterable[Array], r: Array | float) -> Array:
    """p1 - p2, with its limits.

    lower = p1 - p2 - sqrt((p1 - l1)² + (u2 - p2)² - 2 r (p1 - l1) (u2 - p2))
    upper = p1 - p2 + sqrt((u1 - p1)² + (p2 - l2)² - 2 r (u1 - p1) (p2 - l2))
    """

    def margin(a: Array, b: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(a * a + b * b - 2 * r * a * b, 0)))

    (p1, l1, u1), (p2, l2, u2) = first, second
    d = p1 - p2
    return np.array([d, d - margin(p1 - l1, u2 - p2), d + margin(u1 - p1, p2 - l2)])


def total(first: Iterable[Array], second: Iterable[Array]) -> Array:
    """p1 + p2 for independent parts, as the difference of p1 and -p2."""
    estimate, lower, upper = second
    return difference(first, (-estimate, -upper, -lower), 0.0)


def product(first: Iterable[Array], second: Iterable[Array]) -> Array:
    """p1 p2 for independent proportions, with the margins of its linear approximation.

    lower = p1 p2 - sqrt((p2 (p1 - l1))² + (p1 (p2 - l2))²), and the upper limit likewise
    """
    (p1, l1, u1), (p2, l2, u2) = first, second
    p = p1 * p2
    limits = p - np.hypot(p - l1 * p2, p - p1 * l2), p + np.hypot(u1 * p2 - p, p1 * u2 - p)
    return np.asarray(np.clip([p, *limits], 0, 1))


def ratio(first: Iterable[Array], second: Iterable[Array], r: Array | float = 0.0) -> Array:
    """p1 / p2, with its limits. The lower one is the R at which that of p1 - R p2 is 0:

        lower = (b - sqrt(b² - a c)) / c = a / (b + sqrt(b² - a c))
        a = l1 (2 p1 - l1),   b = p1 p2 - r (p1 - l1) (u2 - p2),   c = u2 (2 p2 - u2)

    The first form is the textbook's, but c can be 0. The upper limit is the reciprocal of the lower
    limit of p2 / p1.
    """

    def lower(p1: Array, l1: Array, p2: Array, u2: Array) -> Array:
        margin1, margin2 = p1 - l1, u2 - p2
        a, cross = l1 * (2 * p1 - l1), r * margin1 * margin2
        # This is b² - a c, as a sum of terms that cannot cancel if there is no correlation.
        discriminant = (margin1 * p2) ** 2 + margin2**2 * a + cross * (cross - 2 * p1 * p2)
        return np.where(a == 0, 0, a / (p1 * p2 - cross + np.sqrt(np.maximum(discriminant, 0))))

    (p1, l1, u1), (p2, l2, u2) = first, second
    return np.array([p1 / p2, lower(p1, l1, p2, u2), 1 / lower(p2, l2, p1, u1)])
