"""Blaker's and the skewness-corrected limits, against their definitions."""

import numpy as np
import pytest
from helpers import close, interval, tables
from scipy.optimize import brentq
from scipy.stats import binom, norm

COUNTS = [(0, 10), (1, 10), (5, 10), (9, 10), (10, 10), (3, 57), (190, 200)]


def limits(method, events, total):
    return interval(tables((events, 1, total - events, 1)).pv.ci(method, design="cohort"))[1:]


@pytest.mark.parametrize(("events", "total"), COUNTS)
def test_blaker_spans_the_rates_that_his_test_accepts(events, total):
    rates, counts = np.linspace(0, 1, 5001)[:, None], np.arange(total + 1)
    chance = binom.pmf(counts, total, rates)
    tails = np.minimum(chance.cumsum(axis=1), chance[:, ::-1].cumsum(axis=1)[:, ::-1])
    as_extreme = tails <= tails[:, [events]] * (1 + 1e-10)
    accepted = rates[(chance * as_extreme).sum(axis=1) > 0.05]
    close(limits("blaker", events, total), [accepted.min(), accepted.max()], 2e-4)


@pytest.mark.parametrize(("events", "total"), [one for one in COUNTS if 0 < one[0] < one[1]])
def test_scas_solves_the_corrected_score_equation(events, total):
    z, seen = norm.isf(0.025), events / total

    def score(rate, target):
        spread = np.sqrt(rate * (1 - rate) / total)
        return (seen - rate - (z * z - 1) * (1 - 2 * rate) / (6 * total)) / spread - target

    expected = brentq(score, 1e-9, seen, (z,), 1e-14), brentq(score, seen, 1 - 1e-9, (-z,), 1e-14)
    close(limits("scas", events, total), expected, 1e-9)
