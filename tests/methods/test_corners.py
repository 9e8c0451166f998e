"""Every method on zero cells, huge samples, extreme prevalences and extreme levels."""

import itertools

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers import (
    CELLS,
    METHODS,
    PARTS,
    RESULTS,
    close,
    every_table,
    gene70,
    interval,
    random_tables,
    run,
    same_results,
    tables,
)
from scipy import optimize, stats

from pvframe import methods

WITH_OPTIONS = [
    *METHODS,
    *(
        (kind(continuity=True), "known")
        for kind in (methods.Delta, methods.Pepe, methods.Fieller, methods.GartNam, methods.MoverJ)
    ),
    (methods.GartNam(bias_correction=True, estimate="score"), "known"),
    (methods.Bootstrap(kind="bca"), "known"),
    (methods.Bootstrap(kind="normal"), "known"),
]
every_method = pytest.mark.parametrize(("method", "design"), WITH_OPTIONS, ids=str)


def assert_sound(result):
    noted = result["pv_note"] != ""
    for measure in ("ppv", "npv"):
        estimate, lower, upper = (result[f"{measure}_{part}"] for part in PARTS)
        ordered = (lower >= 0) & (lower <= upper) & (upper <= 1)
        assert (ordered | (lower.isna() & upper.isna() & noted)).all()
        assert (estimate.between(lower, upper) | noted).all()
    assert not result["pv_note"].str.contains("stated accuracy").any()


@every_method
def test_every_small_table(method, design):
    frame = every_table(12)
    if (method, design) == ("gart_nam", "sampled"):
        frame = pd.concat([every_table(4), frame.sample(300, random_state=0)])  # a millisecond each
    assert_sound(run(frame, method, design))


@every_method
@pytest.mark.parametrize("level", [0.5, 0.95, 1 - 1e-9])
def test_extreme_counts_and_prevalences(method, design, level):
    frame = tables(*itertools.product([0, 1, 1000, 10**12], repeat=4))
    frame = frame.query("tp + fn > 0 and fp + tn > 0")
    if design == "known":
        frame = frame.pv.at_prevalence([0, 1e-12, 0.3, 1 - 1e-12, 1])
    total = np.resize([1, 1, 50, 10**12, 10**12, 10**12, 7], len(frame))
    sample = np.resize([0, 1, 10, 0, 1, 10**12, 6], len(frame)), total
    assert_sound(run(frame, method, design, "prevalence", sample, confidence_level=level))


@pytest.mark.parametrize(
    ("method", "design"), [("wilson", "cohort"), ("clopper_pearson", "cohort"), ("logit", "known")]
)
def test_a_higher_level_never_narrows(method, design):
    frame = pd.concat([every_table(6), tables(*itertools.product([0, 1, 1000, 10**12], repeat=4))])
    levels = (0.01, 0.5, 0.9, 0.95, 0.999, 1 - 1e-6, 1 - 1e-9)
    for narrow, wide in itertools.pairwise(
        run(frame, method, design, confidence_level=one) for one in levels
    ):
        for measure in ("ppv", "npv"):
            assert not (wide[f"{measure}_lower"] > narrow[f"{measure}_lower"]).any()
            assert not (wide[f"{measure}_upper"] < narrow[f"{measure}_upper"]).any()


@every_method
def test_npv_is_the_ppv_of_the_mirrored_table(method, design):
    frame = random_tables(20, most=40) - 1
    mirrored = frame.set_axis(CELLS[::-1], axis=1)
    one, other = (
        run(frame, method, design, 0.25, (3, 20)),
        run(mirrored, method, design, 0.75, (17, 20)),
    )
    close(one[RESULTS[3:]], other[RESULTS[:3]], 1e-9)


@every_method
def test_a_row_depends_on_itself_alone(method, design, monkeypatch):
    frame = random_tables(24, seed=1, most=7) - 1
    frame = pd.concat([frame, random_tables(8, most=5000)], ignore_index=True)
    alone = pd.concat([run(frame.iloc[[at]], method, design) for at in range(len(frame))])
    order = np.random.default_rng(2).integers(0, len(frame), 200)
    same_results(run(frame.iloc[order], method, design), alone.iloc[order])
    kind = (
        type(method)
        if not isinstance(method, str)
        else getattr(methods, method.title().replace("_", ""))
    )
    monkeypatch.setattr(kind, "_rows_per_block", lambda *_: 5)
    in_threads = run(frame, method, design, workers=3)
    same_results(in_threads, alone)
    assert list(in_threads["pv_note"]) == list(alone["pv_note"])


def test_a_large_frame_equals_its_parts():
    frame = random_tables(250_000, most=300) - 1
    whole = run(frame, "logit", "known")
    parts = pd.concat(
        [run(frame[at : at + 5000], "logit", "known") for at in range(0, len(frame), 5000)]
    )
    same_results(whole, parts)
    assert list(whole["pv_note"]) == list(parts["pv_note"])


@pytest.mark.parametrize(("prevalence", "ppv", "npv"), [(0, 0, 1), (-0.0, 0, 1), (1, 1, 0)])
def test_a_certain_prevalence_fixes_both_values(prevalence, ppv, npv):
    found = gene70(prevalence=float(prevalence)).pv.ci()
    close(found[RESULTS], [[ppv] * 3 + [npv] * 3], 0)
    assert "0 or 1" in found["pv_note"][0]


def test_a_rare_disease_keeps_its_digits():
    ratio = (31 / 34) / (12 / 44)
    limits = ratio * np.exp(
        np.array([0, -1, 1]) * stats.norm.isf(0.025) * np.sqrt(3 / 31 / 34 + 32 / 12 / 44)
    )
    np.testing.assert_allclose(
        interval(gene70().pv.ci("logit", prevalence=1e-12)), 1e-12 * limits, rtol=1e-10
    )


def textbook_gart_nam(ratio, x1, n1, x2, n2, z):
    ratio = mpmath.mpf(ratio)
    a, b = (n1 + n2) * ratio, n1 * ratio + x1 + n2 + x2 * ratio
    p2 = (b - mpmath.sqrt(b * b - 4 * a * (x1 + x2))) / (2 * a)
    p1 = ratio * p2
    variance = p1 * (1 - p1) / n1 + ratio**2 * p2 * (1 - p2) / n2
    third = p1 * (1 - p1) * (1 - 2 * p1) / n1**2 - ratio**3 * p2 * (1 - p2) * (1 - 2 * p2) / n2**2
    score = mpmath.mpf(x1) / n1 - ratio * x2 / n2
    return float(score / mpmath.sqrt(variance) - (z * z - 1) * third / (6 * variance**1.5) - z)


@pytest.mark.parametrize("level", [0.95, 0.9999])
def test_gart_nam_takes_the_outermost_root(level):
    frame = pd.concat(
        [
            every_table(12).query("tp > 4").sample(25, random_state=3),
            tables((10**9, 10**8, 7, 10**12)),
        ]
    )
    z, found = stats.norm.isf((1 - level) / 2), frame.pv.accuracy(confidence_level=level)
    with mpmath.workdps(60):
        for tp, fn, fp, tn, lower in found[[*CELLS, "lr_positive_lower"]].itertuples(index=False):
            grid = lower * np.geomspace(1e-3, 1.5, 120)
            counts = tp, tp + fn, fp, fp + tn, z
            first = next(
                at for at, ratio in enumerate(grid) if textbook_gart_nam(ratio, *counts) < 0
            )
            root = optimize.brentq(textbook_gart_nam, *grid[first - 1 : first + 1], args=counts)
            assert lower == pytest.approx(root, rel=1e-8)


def test_gart_nam_where_the_equation_has_several_roots():
    found = tables((8, 2, 0, 10), (10, 0, 10, 0)).pv.accuracy()
    close(found["lr_positive_lower"][0], 3.23, 5e-3)
    close(found["lr_positive_upper"][1], 1.316, 5e-4)


def test_gart_nam_finds_a_root_in_a_narrow_dip():
    counts = 1, 1, 10, 40, stats.norm.isf(0.44)
    grid = np.linspace(1, 3.7, 541)
    first = next(at for at, ratio in enumerate(grid) if textbook_gart_nam(ratio, *counts) < 0)
    root = optimize.brentq(textbook_gart_nam, *grid[first - 1 : first + 1], args=counts)
    result = tables((1, 0, 10, 30)).pv.accuracy(confidence_level=0.12)
    assert result["lr_positive_lower"][0] == pytest.approx(root, rel=1e-8)


def test_exact_limits_where_scipys_inverse_is_wrong():
    # With 1e12 trials the count is Poisson, so the limit is a gamma quantile.
    found = tables((1000, 1, 10**12 - 1000, 1)).pv.ci(
        "clopper_pearson", design="cohort", confidence_level=1 - 1e-9
    )
    assert found["ppv_lower"][0] == pytest.approx(stats.gamma.ppf(5e-10, 1000) / 1e12, rel=1e-7)


@pytest.mark.parametrize(
    ("counts", "method", "words"),
    [
        ((31, 3, 0, 44), "logit", "PPV: this method has no limits for these counts (try gart_nam)"),
        ((31, 3, 0, 44), "mercaldo", "PPV: logit is undefined, so adjusted was used"),
        ((31, 3, 0, 44), "standard", "PPV: the interval has zero width"),
        ((31, 3, 0, 44), "bootstrap", "PPV: the interval has zero width"),
        ((31, 3, 0, 44), "walter", "PPV: the estimate lies outside its interval"),
        ((31, 3, 12, 32), "standard", "NPV: a limit was clipped"),
        ((31, 10, 1, 43), "fieller", "PPV: too few counts for this method to find an upper limit"),
        ((0, 34, 0, 44), "gart_nam", "PPV: no estimate, as nobody tested positive"),
        ((0, 0, 12, 32), "gart_nam", "no cases"),
        ((np.nan, 3, 12, 32), "gart_nam", "a count is missing"),
    ],
)
def test_weak_spots_get_a_note(counts, method, words):
    assert words in tables(counts).pv.ci(method, prevalence=0.07)["pv_note"][0]


def test_mercaldo_switches_one_measure_at_a_time():
    found = tables((31, 3, 0, 44)).pv.ci(["mercaldo", "adjusted", "logit"], prevalence=0.07)
    close(interval(found, "ppv_mercaldo"), interval(found, "ppv_adjusted"))
    close(interval(found, "npv_mercaldo"), interval(found, "npv_logit"))


def test_a_cohort_needs_no_cases():
    found = tables((0, 0, 12, 32)).pv.ci(design="cohort")
    z2 = stats.norm.isf(0.025) ** 2
    close(interval(found), [0, 0, z2 / (12 + z2)])
