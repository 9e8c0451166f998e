"""Overall agreement and Cohen's kappa between a test and a comparator."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pvframe._core.numerics import Array, z_score
from pvframe.methods import Method, Table
from pvframe.methods._table import Interval


def overall_agreement(method: Method, table: Table, tail: float) -> Iterable[Array]:
    """The proportion (tp + tn) / n."""
    return method.interval(replace(table, tp=table.tp + table.tn, fp=table.fp + table.fn), tail)


def cohen_kappa(_: Method, table: Table, tail: float) -> Interval:
    """Cohen's kappa, with Wald limits from the variance of Fleiss, Cohen and Everitt (1969).

    With cell shares p_ij, margins p_i. and p_.j, and observed and chance agreement p_o and p_e:

        kappa = (p_o - p_e) / (1 - p_e)
        w_ij  = [i = j] - (p_.i + p_j.) (1 - kappa)
        var   = sum p_ij (w_ij - mean w)² / (n (1 - p_e)²),    mean w = sum p_ij w_ij
    """
    total = table.cases + table.controls
    a, c, b, d = (cell / total for cell in (table.tp, table.fn, table.fp, table.tn))
    chance_disagreement = (a + b) * (b + d) + (a + c) * (c + d)
    kappa = 2 * (a * d - b * c) / chance_disagreement
    one_minus_kappa = (b + c) / chance_disagreement
    # The w_ij, in the order tp, tn, fp and fn.
    influence = np.array(
        [1 - (2 * a + b + c) * one_minus_kappa, 1 - (2 * d + b + c) * one_minus_kappa]
        + [-(a + d + 2 * other) * one_minus_kappa for other in (c, b)]
    )
    shares = np.array([a, d, b, c])
    influence -= (shares * influence).sum(axis=0)
    margin = z_score(tail) * np.sqrt((shares * influence**2).sum(axis=0) / total)
    return Interval(
        kappa, kappa - margin / chance_disagreement, kappa + margin / chance_disagreement
    )
