"""`meets`."""

import numpy as np
import pytest
from helpers import close, gene70, random_tables, tables
from numpy.testing import assert_allclose
from scipy.stats import binomtest, fisher_exact
from statsmodels.stats.multitest import multipletests

PANEL = tables((31, 3, 12, 32), (5, 5, 5, 5), (60, 10, 15, 55), (9, 0, 0, 9), (0, 9, 3, 4))


@pytest.mark.parametrize("goal", [{"ppv": 0.07}, {"npv": 0.93}])
def test_a_goal_of_no_information_is_fishers_test(goal):
    exact = [fisher_exact(row.reshape(2, 2), "greater").pvalue for row in PANEL.to_numpy()]
    assert min(exact) < 1e-12
    assert_allclose(PANEL.pv.meets(**goal, prevalence=0.07)["goal_p"], exact, rtol=1e-5)


def test_p_is_the_tail_at_which_the_exact_limit_is_the_goal():
    lower = gene70().pv.ci("melded", prevalence=0.07)["ppv_lower"].item()
    close(gene70().pv.meets(ppv=lower, prevalence=0.07)["goal_p"], [0.025], 1e-6)


def test_several_goals_take_the_largest_p_times_the_looks():
    found = gene70(effective_cutoffs=3).pv.meets(sensitivity=0.7, specificity=0.5)
    each = [binomtest(*one, alternative="greater").pvalue for one in ((31, 34, 0.7), (32, 44, 0.5))]
    close(found["goal_p"], [3 * max(each)])


def test_a_cohort_is_one_proportion():
    found = gene70().pv.meets(ppv=0.5, design="cohort")
    close(found["goal_p"], [binomtest(31, 43, 0.5, "greater").pvalue])


@pytest.mark.parametrize(("control", "theirs"), [("fdr", "fdr_bh"), ("familywise", "holm")])
def test_adjustment_is_statsmodels_over_the_rows_with_a_p(control, theirs):
    panel = random_tables(200, most=40).astype(float)
    panel.loc[:9, "tp"] = np.nan
    found = panel.pv.meets(ppv=0.1, prevalence=0.1, control=control)
    met, adjusted, *_ = multipletests(found["goal_p"][10:], 0.025, theirs)
    close(found["goal_adjusted_p"][10:], adjusted)
    assert found["goal_met"].tolist() == [False] * 10 + met.tolist()


@pytest.mark.parametrize("options", [{}, {"ppv": 1}, {"ppv": 0.2, "control": "bonferroni"}])
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=r"goal|control"):
        gene70().pv.meets(prevalence=0.1, **options)
