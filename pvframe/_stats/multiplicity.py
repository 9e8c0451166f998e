"""P-values adjusted for multiplicity, by Benjamini and Hochberg's method or by Holm's."""

import numpy as np

from pvframe._core.numerics import Array


def adjust_p_values(p: Array, control: str | None, n_tests: int) -> Array:
    """Over m tests, for the p-value of rank i:

    Benjamini and Hochberg (1995):  the least of m p_j / j over the ranks j >= i
    Holm (1979):                    the greatest of (m - j + 1) p_j over the ranks j <= i

    Tests that are no longer in the frame rank last, which can only raise the others' values.
    """
    adjusted, count = p.copy(), np.count_nonzero(~np.isnan(p))
    order, ranks = np.argsort(p)[:count], np.arange(1, count + 1)
    if control == "fdr":
        adjusted[order] = np.minimum.accumulate((p[order] * n_tests / ranks)[::-1])[::-1]
    elif control == "familywise":
        adjusted[order] = np.maximum.accumulate(p[order] * (n_tests - ranks + 1))
    return np.asarray(np.minimum(adjusted, 1))
