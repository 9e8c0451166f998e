"""The limits of an area under the ROC curve: with few cases, near 1, and with clusters."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, subjects
from scipy import optimize, special, stats


def placements(cases, controls):
    wins = (cases[:, None] > controls) + 0.5 * (cases[:, None] == controls)
    return wins.mean(), wins.mean(axis=1), wins.mean(axis=0)


def logit_limits(area, error):
    return special.expit(special.logit(area) + np.array([-1, 1]) * error / (area * (1 - area)))


def test_a_large_study_keeps_delongs_limits():
    frame = subjects(300, 1)
    area, v10, v01 = placements(*(frame["m0"][frame["ill"] == ill].to_numpy() for ill in (1, 0)))
    error = np.sqrt(v10.var(ddof=1) / 100 + v01.var(ddof=1) / 200)
    close(
        interval(frame.pv.auc("ill"), "auc")[1:], logit_limits(area, stats.norm.isf(0.025) * error)
    )


def test_an_area_near_1_has_newcombes_lower_limit():
    frame = pd.DataFrame({"ill": np.arange(40) >= 20, "x": np.arange(40.0)})
    frame.loc[20, "x"] = 17.5

    def deviate(theta):
        q1, q2 = theta / (2 - theta), 2 * theta**2 / (1 + theta)
        return (0.995 - theta) / np.sqrt(
            (theta * (1 - theta) + 19 * (q1 + q2 - 2 * theta**2)) / 400
        )

    lower = optimize.brentq(lambda theta: deviate(theta) - stats.norm.isf(0.025), 0.5, 0.995)
    close(interval(frame.pv.auc("ill"), "auc")[:2], [0.995, lower], 1e-9)


def test_equal_clusters_have_obuchowskis_variance():
    """Each of 60 patients has two case samples and three control samples."""
    rng, ill = np.random.default_rng(0), np.tile([1, 1, 0, 0, 0], 60) == 1
    values = rng.normal(size=60).repeat(5) + rng.normal(size=300) + 0.8 * ill
    frame = pd.DataFrame({"ill": ill, "x": values, "patient": np.arange(300) // 5})
    area, v10, v01 = placements(values[ill], values[~ill])
    a, b = (v10 - area).reshape(60, 2).sum(axis=1), (v01 - area).reshape(60, 3).sum(axis=1)
    s10, s01, s11 = 60 / 59 * np.array([a @ a / 120, b @ b / 180, a @ b])
    error = np.sqrt(s10 / 120 + s01 / 180 + 2 * s11 / (120 * 180))
    found = frame.pv.auc("ill", cluster="patient")
    close(interval(found, "auc")[1:], logit_limits(area, stats.t.isf(0.025, 59) * error))
    assert "several samples" in found["auc_note"].item()


def test_copies_of_a_sample_add_nothing():
    once = subjects(markers=2).assign(patient=range(120))
    found = [
        one.pv.auc("ill", against="m1", cluster="patient") for one in (once, pd.concat([once] * 4))
    ]
    close(*(one.filter(regex="lower|upper|auc_p") for one in found))


@pytest.mark.parametrize(("cases", "controls", "area"), [(10, 200, 0.85), (20, 60, 0.9)])
def test_few_cases_that_vary_widely_are_covered(cases, controls, area):
    ill = np.arange(cases + controls) < cases
    values = np.random.default_rng(0).normal(size=(len(ill), 3000))
    values[ill] = 5 * values[ill] + special.ndtri(area) * np.hypot(1, 5)
    found = pd.DataFrame(values).assign(ill=ill).pv.auc("ill")
    assert ((found["auc_lower"] <= area) & (area <= found["auc_upper"])).mean() >= 0.93
