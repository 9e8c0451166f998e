"""Expected counts where some results are indeterminate."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, gene70

import pvframe

CELLS = [f"expected_{cell}_estimate" for cell in ("tp", "fn", "fp", "tn", "indeterminate")]


def people():
    """Synthetic: 20 of 100 cases and 30 of 200 controls have an equivocal result."""
    results = ["positive", "negative", "equivocal"] * 2
    rows = pd.DataFrame({"ill": [True] * 3 + [False] * 3, "test": results})
    return rows.loc[rows.index.repeat([70, 10, 20, 5, 165, 30])]


def test_everyone_tested_is_counted_once():
    counts = people().pv.tabulate("ill")
    found = counts.pv.findings(prevalence="7%", count_indeterminate=True)
    close(found[CELLS].iloc[0], [49, 7, 930 * 5 / 200, 930 * 165 / 200, 14 + 930 * 30 / 200])
    assert found["findings_note"].item() == ""
    cohort = counts.pv.findings(300, design="cohort", count_indeterminate=True)
    close(cohort[CELLS].iloc[0], [70, 10, 5, 165, 50])
    assert "expected_indeterminate_upper" not in found.pv.at_prevalence(0.2)


def test_by_default_the_counts_are_of_clear_results_and_say_so():
    found = people().pv.tabulate("ill").pv.findings(prevalence="7%")
    close(found["expected_tp_estimate"], [70 * 70 / 80])
    assert "count_indeterminate=True" in found["findings_note"].item()


def test_results_that_were_counted_as_errors_are_not_counted_again():
    counts = people().pv.tabulate("ill", unresolved="errors")
    assert counts.pv.findings(prevalence="7%")["findings_note"].item() == ""
    found = counts.pv.findings(prevalence="7%", count_indeterminate=True)
    close(found[CELLS].iloc[0], [49, 21, 930 * 35 / 200, 930 * 165 / 200, 0])
    assert found["expected_indeterminate_upper"].isna().all()


def test_the_limits_allow_for_the_share_of_indeterminate_results():
    rng, cases, controls = np.random.default_rng(0), [0.6, 0.1, 0.3], [0.05, 0.75, 0.2]
    counts = np.hstack([rng.multinomial(80, cases, 4000), rng.multinomial(150, controls, 4000)])
    names = ["tp", "fn", "indeterminate_cases", "fp", "tn", "indeterminate_controls"]
    found = pd.DataFrame(counts, columns=names).pv.findings(
        prevalence=0.1, count_indeterminate=True
    )
    for cell, truth in {"tp": 60, "fn": 10, "fp": 45, "tn": 675, "indeterminate": 210}.items():
        lower, upper = (found[f"expected_{cell}_{part}"] for part in ("lower", "upper"))
        assert 0.935 < ((lower <= truth) & (truth <= upper)).mean() < 0.97, cell


def test_bad_input():
    options = {"prevalence": 0.1, "count_indeterminate": True}
    with pytest.raises(pvframe.ValidationError, match="indeterminate_cases and"):
        gene70().pv.findings(**options)
    with pytest.raises(pvframe.ValidationError, match=r"indeterminate_cases.*is negative"):
        gene70(indeterminate_cases=-1, indeterminate_controls=0).pv.findings(**options)
    with pytest.raises(ValueError, match="partial verification"):
        people().pv.tabulate("ill").pv.findings(correct_verification=True, **options)
