"""`combine_markers` against scikit-learn and hand calculations, on synthetic subjects."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import pvframe
from pvframe._stats.subjects.cross_validation import assign_folds

NAMES = ["tp", "prevalence", "simultaneous_comparisons", "CA 19-9 (%)"]
CELLS = ["tp", "fn", "fp", "tn"]


def panel(seed=0, n=120):
    ill = np.arange(n) % 3 == 0
    levels = np.random.default_rng(seed).normal(size=(n, 4)) + 0.8 * ill[:, None]
    levels[:, 1] = np.exp(levels[:, 1])
    return pd.DataFrame(levels, columns=NAMES).assign(ill=ill, site=np.arange(n) % 2)


def by_hand(row, subjects):
    score = row["intercept"]
    for name in NAMES:
        values = subjects[name].fillna(row[f"if_missing[{name}]"])
        if pd.notna(row.get(f"coefficient_of_log[{name}]")):
            score = score + row[f"coefficient_of_log[{name}]"] * np.log(values)
        else:
            score = score + row[f"coefficient[{name}]"] * values
    return score


def cells(positive, ill):
    return [(a & b).sum() for b in (ill, ~ill) for a in (positive, ~positive)]


@pytest.mark.parametrize(("n_markers", "size"), [(4, None), (90, None), (90, 5)])
def test_the_fit_and_the_folds_agree_with_scikit_learn(n_markers, size):
    ill = np.arange(60) < 25
    x = np.random.default_rng(1).normal(size=(60, n_markers)) + 0.4 * ill[:, None]
    row = pd.DataFrame(x).assign(ill=ill).pv.combine_markers("ill", size=size).iloc[0]
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    model = make_pipeline(
        SelectKBest(k=size or "all"), LogisticRegression(solver="newton-cholesky", tol=1e-12)
    )

    def scores(train):
        odds = ill[train].sum() / (~ill[train]).sum()
        return model.fit(z[train], ill[train]).decision_function(z) - np.log(odds)

    out_of_fold = sum(scores(~fold) * fold for fold in assign_folds(ill, None, 10, 0))
    assert row["auc_estimate"] == pytest.approx(roc_auc_score(ill, out_of_fold))
    assert row[CELLS].tolist() == cells(out_of_fold >= row["cutoff"] - 1e-6, ill)
    slopes = np.array([row.get(f"coefficient[{j}]", 0) for j in range(n_markers)])
    np.testing.assert_allclose(row["intercept"] + x @ slopes, scores(np.ones(60, bool)), atol=1e-6)


@pytest.mark.parametrize("trip", ["none", "csv", "xlsx", "pandas"])
def test_the_formula_applies_to_new_subjects(trip, tmp_path):
    row, new = panel().pv.combine_markers("ill", NAMES), panel(1)
    assert "coefficient_of_log[prevalence]" in row
    new.loc[:4, "tp"] = np.nan
    score = by_hand(row.iloc[0], new)
    saved = pd.concat([panel().pv.best_cutoff("ill", "tp"), row]).pv.ci(prevalence=0.1)
    if trip == "pandas":
        saved = pd.read_csv(io.StringIO(saved.to_csv(index=False)))
    elif trip != "none":
        pvframe.write_table(saved, tmp_path / f"row.{trip}")
        saved = pvframe.read_table(tmp_path / f"row.{trip}")
    with pytest.warns(UserWarning, match="In 5 rows"):
        counts = new.pv.tabulate("ill", cutoff=saved)
    assert counts[CELLS].iloc[1].tolist() == cells(score >= row["cutoff"][0], new["ill"])
    assert not {"effective_cutoffs", "cross_validation_effect"} & set(counts)
    with pytest.warns(UserWarning, match="In 5 rows"):
        areas = new.pv.auc("ill", direction=saved)
    assert areas["auc_estimate"][1] == pytest.approx(roc_auc_score(new["ill"], score))


def test_each_stratum_has_its_own_formula():
    rows, new = panel().pv.combine_markers("ill", NAMES, by="site"), panel(1)
    counts = new.pv.tabulate("ill", cutoff=rows, by="site")
    for site, part in new.groupby("site"):
        positive = by_hand(rows.iloc[site], part) >= rows["cutoff"][site]
        assert counts[CELLS].iloc[site].tolist() == cells(positive, part["ill"])


def test_the_fitted_subjects_are_never_counted_as_new():
    row = panel().pv.combine_markers("ill", NAMES)
    for subjects in (panel()[::-1], pd.concat([panel(), panel(1)])):
        with pytest.raises(pvframe.ValidationError, match="fitted to these subjects"):
            subjects.pv.tabulate("ill", cutoff=row)
    with pytest.raises(pvframe.ValidationError, match="fitted to these subjects"):
        panel().pv.auc("ill", direction=row)
    ax = panel().pv.plot.roc("ill", cutoff=pd.concat([row, panel().pv.best_cutoff("ill", "tp")]))
    x, y = ax.lines[1].get_data()
    assert (np.diff(x) * (y[1:] + y[:-1]) / 2).sum() == pytest.approx(row["auc_estimate"][0])
    plt.close(ax.figure)


def test_later_verbs_halve_the_counts():
    subjects = panel().assign(old=panel(2)["tp"] > 0.4)
    row = subjects.pv.combine_markers("ill", NAMES, against="old")
    counts = [*CELLS, "comparator_tp", "comparator_fp", "both_tp", "both_fp"]
    doubled = row.assign(**{name: row[name] * 2 for name in counts})
    plain = row.drop(columns="cross_validation_effect")
    for verb, options in (
        ("ci", {"prevalence": 0.1}),
        ("ci", {"design": "cohort"}),
        ("accuracy", {}),
        ("compare", {"prevalence": 0.1}),
    ):
        result, expected = (getattr(frame.pv, verb)(**options) for frame in (doubled, plain))
        np.testing.assert_allclose(result.filter(like="_lower"), expected.filter(like="_lower"))
        assert "allow for cross-validation" in result.filter(like="note").iloc[0, -1]
        assert "several samples" not in result.filter(like="note").iloc[0, -1]
    assert "fitted without" in str(row.pv.report(prevalence=0.1)._document.methods)


def test_a_subjects_samples_share_a_fold():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 100)))
    samples = pd.concat([noise.assign(ill=np.arange(40) < 20, id=range(40))] * 3)
    assert samples.pv.combine_markers("ill", range(100))["auc_estimate"][0] == 1
    assert samples.pv.combine_markers("ill", range(100), cluster="id")["auc_estimate"][0] < 0.75


def test_weights_are_repeated_rows():
    subjects = panel().assign(n=np.arange(120) % 4)
    pd.testing.assert_frame_equal(
        subjects.pv.combine_markers("ill", NAMES, weights="n"),
        subjects.loc[subjects.index.repeat(subjects["n"])].pv.combine_markers("ill", NAMES),
    )


def test_awkward_markers():
    subjects = panel().assign(flat=1.0, twin=panel()["tp"] * 10, exact=panel()["ill"] * 1.0)
    row = subjects.pv.combine_markers("ill", ["tp", "flat", "twin", "exact"]).iloc[0]
    assert row[CELLS].tolist() == [40, 0, 0, 80]
    assert row["score_note"] == "left out as constant: 'flat'; left out as a copy: 'twin'"
    with pytest.raises(pvframe.ValidationError, match="folds=4"):
        panel(n=12).pv.combine_markers("ill", NAMES)


def test_a_cutoff_never_divides_subjects_with_equal_values():
    subjects = panel().assign(sign=panel()["tp"] > 0.4)
    row = subjects.pv.combine_markers("ill", "sign")
    assert row[CELLS].iloc[0].tolist() == cells(subjects["sign"], subjects["ill"])


def test_censored_values_stand_at_their_limit_or_at_the_lowest_value():
    level = panel()["prevalence"].clip(lower=0.5)
    text = level.astype(object).mask(level == 0.5, "<0.5")
    text.iloc[np.flatnonzero(level == 0.5)[0]] = "ND"
    censored = panel().assign(prevalence=text).pv.combine_markers("ill", NAMES, below="ND")
    expected = panel().assign(prevalence=level).pv.combine_markers("ill", NAMES)
    np.testing.assert_allclose(censored.filter(like="coef"), expected.filter(like="coef"))


def test_the_areas_confidence_level():
    usual, narrow = (
        panel().pv.combine_markers("ill", NAMES, confidence_level=x) for x in (0.95, 0.8)
    )
    assert usual["auc_lower"][0] < narrow["auc_lower"][0] < narrow["auc_estimate"][0]
    assert usual["auc_upper"][0] > narrow["auc_upper"][0] > narrow["auc_estimate"][0]
    assert "80% limits" in narrow["auc_note"][0]
