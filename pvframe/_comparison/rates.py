"""Compare two tests' sensitivities."""

import numpy as np

from pvframe._comparison.pair import Contrast, Pair
from pvframe._numerics import Array, mover, normal_p, paired, score_limits, z_score
from pvframe._numerics.score import Score
from pvframe.methods import Wilson


def difference(pair: Pair, tail: float) -> Contrast:
    """Tango's (1998) score limits for pairs, and Newcombe's (1998) for independent groups."""
    test, comparator = pair.test, pair.comparator
    if pair.both is None:
        first, second = (
            Wilson().proportion_interval(one.tp, one.fn, tail) for one in (test, comparator)
        )
        return Contrast(mover.difference(first, second, 0.0))
    gained, lost, z = test.tp - pair.both[0], comparator.tp - pair.both[0], z_score(tail)
    lower = paired.lower_difference(gained, lost, test.cases, z)
    upper = -paired.lower_difference(lost, gained, test.cases, z)
    return Contrast(np.array([(gained - lost) / test.cases, lower, upper]))


def ratio(pair: Pair, tail: float) -> Contrast:
    """Bonett and Price's (2006) limits for pairs, and Gart and Nam's for independent groups."""
    one, two, z = pair.test.tp, pair.comparator.tp, z_score(tail)
    estimate = one / pair.test.cases / (two / pair.comparator.cases)
    if pair.both is None:
        score = Score(one, pair.test.fn, two, pair.comparator.fn)
        return Contrast(np.array([estimate, *score_limits.limits(score, z)]))
    either = one + two - pair.both[0]
    apart = sum(np.sqrt(1 / (count + 1) - 1 / (either + 2)) for count in (one, two))
    shrunk = z * np.sqrt((either - pair.both[0] + 2) / ((one + 1) * (two + 1))) / apart

    def reach(count: Array) -> Array:
        """Wilson's upper limit for this count of `either`, times a factor that cancels."""
        spread = np.nan_to_num(count * (either - count) / either)
        return np.asarray(count + shrunk**2 / 2 + shrunk * np.sqrt(spread + shrunk**2 / 4))

    def lower(top: Array, bottom: Array) -> Array:
        return np.where(
            top > 0, top**2 * (1 + shrunk**2 / either) / (reach(top) * reach(bottom)), 0
        )

    return Contrast(np.array([estimate, lower(one, two), 1 / lower(two, one)]))


def p_value(pair: Pair, alternative: str) -> Array:
    """McNemar's exact test for pairs, and Pearson's for independent groups."""
    test, comparator = pair.test, pair.comparator
    if pair.both is None:
        rate = (test.tp + comparator.tp) / (test.cases + comparator.cases)
        error = np.sqrt(rate * (1 - rate) * (1 / test.cases + 1 / comparator.cases))
        gap = test.tp / test.cases - comparator.tp / comparator.cases
        return normal_p(np.where(gap == 0, 0, gap / error), alternative)
    gained, lost = test.tp - pair.both[0], comparator.tp - pair.both[0]
    if alternative == "two-sided":
        return (2 * paired.at_most_half(np.minimum(gained, lost), gained + lost)).clip(max=1)
    return paired.at_most_half(lost if alternative == "greater" else gained, gained + lost)
