"""The secant method for Gart and Nam's limits, against the grid search that needs no start."""

import numpy as np
import pytest
from helpers import close

from pvframe._core.numerics import score_limits, score_secant
from pvframe._core.numerics.gart_nam_score import Score


@pytest.mark.parametrize("z", [0.7, 1.645, 1.96, 2.6, 5])
@pytest.mark.parametrize("continuity", [False, True])
@pytest.mark.parametrize("bias_correction", [False, True])
def test_the_secant_finds_the_root_of_the_grid_search(z, continuity, bias_correction):
    cells = np.floor(10 ** np.random.default_rng(0).uniform(0, 3.5, (4, 1500)))
    # With the continuity correction, a step from these can pass the poles of the equation.
    cells[:, :3] = np.transpose([(626, 1, 32, 1), (387, 4, 10, 2), (17, 2, 510, 2)])
    score = Score(*cells, continuity, bias_correction)
    with np.errstate(all="ignore"):
        lower, upper = score_secant.limits(score, z)
        for log_limit, sided in ((np.log(lower), score), (-np.log(upper), score.swapped())):
            rows = np.flatnonzero(~np.isnan(log_limit))
            assert len(rows) > 500
            close(log_limit[rows], score_limits._by_grid_search(sided[rows], z), 2e-10)
