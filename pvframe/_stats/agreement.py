"""Overall agreement and Cohen's kappa between a test and a comparator."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pvframe._core.numerics import Array, z_score
from pvframe.methods import Method, Table
from pvframe.methods._table import Interval


def overall_agreement(method: Method, table: Table, tail: float) -> Iterable[Array]:
    return method.interval(replace(table, tp=table.tp + table.tn, fp=table.fp + table.fn), tail)


def cohen_kappa(_: Method, table: Table, tail: float) -> Interval:
    """Cohen's kappa, with the large-sample variance of Fleiss, Cohen and Everitt (1969)."""
    total = table.cases + table.controls
    a, c, b, d = (cell / total for cell in (table.tp, table.fn, table.fp, table.tn))
    chance_disagreement = (a + b) * (b + d) + (a + c) * (c + d)
    kappa = 2 * (a * d - b * c) / chance_disagreement
    one_minus_kappa = (b + c) / chance_disagreement  # 1 - kappa
    # Each cell's influence on kappa; the variance is theirs over the cells.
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
