"""Compare two tests' sensitivities.

The test finds x1 of n1 cases, and its comparator x2 of n2. In a paired design, both find n11 of the
same cases, the test alone finds n12, and the comparator alone n21.
"""

import numpy as np

from pvframe._core.numerics import Array, mover, normal_p, paired, score_limits, z_score
from pvframe._core.numerics.gart_nam_score import Score
from pvframe._stats.two_tests.pair import Contrast, Pair, proportion_limits


def difference(pair: Pair, tail: float) -> Contrast:
    """x1 / n1 - x2 / n2.

    Pairs get Tango's (1998) score limits. Independent groups get Newcombe's (1998b) hybrid score
    limits, which are the MOVER rule on the two Wilson intervals.
    """
    test, comparator = pair.test, pair.comparator
    if pair.both is None:
        first, second = (proportion_limits(pair, table.tp, table.fn, tail) for table in pair.tables)
        return Contrast(mover.difference(first, second, 0.0))
    n12, n21, z = test.tp - pair.both[0], comparator.tp - pair.both[0], z_score(tail)
    lower = paired.tango_lower_limit(n12, n21, test.cases, z)
    upper = -paired.tango_lower_limit(n21, n12, test.cases, z)
    return Contrast(np.array([(n12 - n21) / test.cases, lower, upper]))


def ratio(pair: Pair, tail: float) -> Contrast:
    """(x1 / n1) / (x2 / n2), with Gart and Nam's (1988) limits for independent groups.

    Pairs get Bonett and Price's (2006) limits. Either test finds n = n11 + n12 + n21 cases. Take
    Wilson's limits (l1, u1) for x1 of n, and (l2, u2) for x2 of n, at k z in place of z:

        k = sqrt((n12 + n21 + 2) / ((x1 + 1) (x2 + 1))) / (s1 + s2)
        s = sqrt(1 / (x + 1) - 1 / (n + 2))

    The ratio's limits are then l1 / u2 and u1 / l2.
    """
    x1, x2, z = pair.test.tp, pair.comparator.tp, z_score(tail)
    estimate = x1 / pair.test.cases / (x2 / pair.comparator.cases)
    if pair.both is None:
        score = Score(x1, pair.test.fn, x2, pair.comparator.fn)
        return Contrast(np.array([estimate, *score_limits.limits(score, z)]))
    n = x1 + x2 - pair.both[0]
    s1, s2 = (np.sqrt(1 / (x + 1) - 1 / (n + 2)) for x in (x1, x2))
    kz = z * np.sqrt((n - pair.both[0] + 2) / ((x1 + 1) * (x2 + 1))) / (s1 + s2)
    # Wilson's limits are u = w / (n + kz²) and l = x² / (n w), which has no cancellation.
    w1, w2 = (
        x + kz**2 / 2 + kz * np.sqrt(np.nan_to_num(x * (n - x) / n) + kz**2 / 4) for x in (x1, x2)
    )
    l1_u2, l2_u1 = (np.where(x > 0, x**2 * (1 + kz**2 / n) / (w1 * w2), 0) for x in (x1, x2))
    return Contrast(np.array([estimate, l1_u2, 1 / l2_u1]))


def p_value(pair: Pair, alternative: str) -> Array:
    """For equal sensitivities.

    Pairs get McNemar's exact test, in which n12 ~ Binomial(n12 + n21, 1/2). Independent groups get
    Pearson's test with no continuity correction: for p = (x1 + x2) / (n1 + n2),

        z = (x1 / n1 - x2 / n2) / sqrt(p (1 - p) (1 / n1 + 1 / n2)).
    """
    test, comparator = pair.test, pair.comparator
    if pair.both is None:
        p = (test.tp + comparator.tp) / (test.cases + comparator.cases)
        se = np.sqrt(p * (1 - p) * (1 / test.cases + 1 / comparator.cases))
        estimate = test.tp / test.cases - comparator.tp / comparator.cases
        return normal_p(np.where(estimate == 0, 0, estimate / se), alternative)
    n12, n21 = test.tp - pair.both[0], comparator.tp - pair.both[0]
    if alternative == "two-sided":
        return (2 * paired.mcnemar_tail(np.minimum(n12, n21), n12 + n21)).clip(max=1)
    return paired.mcnemar_tail(n21 if alternative == "greater" else n12, n12 + n21)
