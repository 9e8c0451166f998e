"""The Cornish-Fisher path of `bayes` and `melded`, and its boundary with the inversion."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, RESULTS, close, run, same_results
from scipy import special, stats

from pvframe._core.numerics import cornish_fisher, posterior, posterior_limits, z_score
from pvframe._core.numerics.log_odds import LogOdds


def log_odds_of(shapes):
    return LogOdds(tuple(shapes[:2]), tuple(shapes[2:4]), tuple(shapes[4:]) or None)


@pytest.mark.parametrize("tail", [0.5, 0.025, 1e-6])
def test_the_expansion_gives_a_gamma_distributions_quantiles(tail):
    shape = np.array([30.0, 300.0])
    cumulants = [math.factorial(r) * shape for r in range(cornish_fisher.N_CUMULANTS)]
    lower, upper, error = cornish_fisher.quantiles(cumulants, z_score(tail))
    for found, expected in (
        (lower, stats.gamma.ppf(tail, shape)),
        (upper, stats.gamma.isf(tail, shape)),
    ):
        assert (np.abs(found - expected) < error * np.sqrt(shape) + 1e-10).all()
    assert error[1] < 1e-8


def test_the_cumulants_are_sums_of_polygamma_values():
    shapes = 8 * 10 ** np.random.default_rng(0).exponential(1, (6, 200))
    a1, b1, a2, b2, a0, b0 = shapes
    for order, found in enumerate(log_odds_of(shapes).cumulants(12)):
        rising, falling = (
            special.polygamma(order, a)
            - special.polygamma(order, a + b)
            + special.polygamma(order, c)
            for a, b, c in ((a1, b1, a0), (a2, b2, b0))
        )
        allowed = 1e-10 if order == 0 else 10 ** (order / 2 - 9) * np.abs(rising + falling)
        assert (np.abs(found - (rising - (-1) ** order * falling)) < allowed).all()


@pytest.mark.parametrize("n_shapes", [4, 6])
@pytest.mark.parametrize("tail", [0.7, 0.5, 0.25, 0.025, 0.005, 1e-5, 1e-9, 1e-16])
def test_every_expansion_that_is_accepted_agrees_with_the_inversion(n_shapes, tail):
    rng = np.random.default_rng(n_shapes)
    shapes = 10 ** (rng.uniform(0.5, 2.6, 600) + rng.exponential(0.7, (n_shapes, 600)))
    shapes[[1, 3]] = np.where(
        rng.random((2, 600)) < 0.3, rng.uniform(0, 4, (2, 600)), shapes[[1, 3]]
    )
    shapes[3, :50] = 0  # a rate of exactly 1, as `melded` has for its lower limit
    log_odds = log_odds_of(shapes)
    with np.errstate(all="ignore"):
        lower, upper = posterior_limits.by_expansion(log_odds, tail)
        rows = np.flatnonzero(~np.isnan(lower))
        assert 100 < len(rows) < 580
        close(lower[rows], posterior.lower_quantile(log_odds[rows], tail), 3e-7)
        rows = rows[rows >= 50]
        close(upper[rows], -posterior.lower_quantile(log_odds[rows].negated(), tail), 3e-7)


@pytest.mark.parametrize("method", ["bayes", "melded"])
@pytest.mark.parametrize("design", ["known", "sampled"])
@pytest.mark.parametrize("level", [0.5, 0.95, 1 - 1e-6])
def test_walking_across_the_boundary_between_the_paths(method, design, level, monkeypatch):
    frame = pd.DataFrame({"tp": 400, "fn": 90, "fp": np.arange(120), "tn": 900})[CELLS]

    def limits(rows):
        return run(rows, method, design, 1e-4, (70, 1000), confidence_level=level)

    found = limits(frame)
    same_results(found[::17], pd.concat(limits(frame[row : row + 1]) for row in range(0, 120, 17)))
    monkeypatch.setattr(posterior_limits, "_TOLERANCE", 0)
    inverted = limits(frame)
    close(special.logit(found[RESULTS]), special.logit(inverted[RESULTS]), 3e-7)
    is_expanded = (found["ppv_lower"] != inverted["ppv_lower"]).to_numpy()
    assert not is_expanded[:7].any()
    assert is_expanded[-30:].all()
    assert (np.diff(found["ppv_lower"]) < 0).all()
