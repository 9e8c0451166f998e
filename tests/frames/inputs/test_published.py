"""Rates and prevalences as papers give them."""

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaError
from scipy.optimize import brentq
from scipy.special import logit
from scipy.stats import binomtest, norm

import pvframe
from pvframe._cli.main import main
from pvframe._frames.inputs.published import read_published

COUNTS = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
PAPER = pd.DataFrame({"sensitivity": ["91.2% (77.0–97.0)"], "specificity": "72.7% (58.2–83.7)"})
LIMITS = {
    "sensitivity": [0.912],
    "sensitivity_lower": 0.770,
    "sensitivity_upper": 0.970,
    "specificity": 0.727,
    "specificity_lower": 0.582,
    "specificity_upper": 0.837,
}
REVIEW = pd.DataFrame(
    {
        "tp": [47, 26, 112, 121, 95, 60],
        "fn": [9, 11, 11, 28, 3, 15],
        "fp": [21, 30, 7, 25, 15, 40],
        "tn": [238, 150, 89, 385, 388, 200],
    }
)


def values(frame):
    return frame.filter(regex="^(ppv|npv|lr|expected)_.*(estimate|lower|upper)$").to_numpy()


def printed(events, others):
    limits = binomtest(events, events + others).proportion_ci(method="wilson")
    return f"{events / (events + others):.2%} ({limits.low:.2%} to {limits.high:.2%})"


def as_published(counts):
    sensitivity, specificity = (
        map(printed, counts.tp, counts.fn),
        map(printed, counts.tn, counts.fp),
    )
    return pd.DataFrame({"sensitivity": list(sensitivity), "specificity": list(specificity)})


@pytest.mark.parametrize(
    "text",
    [
        "91.2% (77.0–97.0)",
        "91.2 (95% CI 77.0 to 97.0)",
        "0.912 [0.770, 0.970]",
        "91,2 % (77,0-97,0)",
        "91.2%, 95% CI: 77.0%-97.0%",
        "91·2% (77·0–97·0)",
        "91.2% (CI 95% 77.0; 97.0)",
        "91.2% (95% confidence interval, 77.0 - 97.0)",
    ],
)
def test_the_usual_spellings_agree(text):
    rate = read_published(pd.Series([text]))
    figures = [rate.estimate, rate.lower, rate.upper, rate.rounding, rate.confidence_level]
    np.testing.assert_allclose(np.ravel(figures), [0.912, 0.77, 0.97, 0.0005, 0.95])


@pytest.mark.parametrize(
    ("text", "p", "width", "level"),
    [
        ("91.2% (77.0–97.0)", 0.912, 0.2, 0.95),
        ("7% (5–9)", 0.07, 0.04, 0.95),
        ("100% (89.8–100)", 1, 0.102, 0.95),
        ("91% (90% CI 80 to 96)", 0.91, 0.16, 0.9),
        ("99% (99–99)", 0.99, 0.01, 0.95),
    ],
)
def test_the_effective_sample_has_a_wilson_interval_as_wide(text, p, width, level):
    z = norm.ppf((1 + level) / 2)
    size = brentq(
        lambda n: 2 * z * np.sqrt(n * p * (1 - p) + z * z / 4) / (n + z * z) - width, 1, 1e6
    )
    events, total = read_published(pd.Series([text])).counts()
    assert (events[0], total[0]) == pytest.approx((p * size, size))


@pytest.mark.parametrize("names", [("sensitivity", "specificity"), ("PPA (n/N)", "NPA")])
@pytest.mark.parametrize(
    "text", ["31/34", "31 of 34", "91.2% (31/34)", "31/34 (91%; 95% CI 77-97)"]
)
def test_fractions_are_real_counts(names, text):
    frame = pd.DataFrame([[text, "32/44"]], columns=names)
    for call in (lambda df: df.pv.ci(prevalence=0.07), lambda df: df.pv.ci(design="cohort")):
        np.testing.assert_array_equal(values(call(frame)), values(call(COUNTS)))
        assert call(frame)["pv_note"][0] == ""


def test_both_counts_of_a_fraction_may_mark_thousands():
    frame = COUNTS.assign(prevalence="1,500/100,000")
    np.testing.assert_allclose(values(frame.pv.ci()), values(COUNTS.pv.ci(prevalence=0.015)))


@pytest.mark.parametrize(
    "frame",
    [
        PAPER,
        pd.DataFrame(LIMITS),
        PAPER.set_axis(["Sensitivity (95% CI)", "Specificity, % (95% CI)"], axis=1),
        pd.DataFrame(
            [[91.2, 77, 97, 72.7, "58.2 to 83.7"]],
            columns=["Sens (%)", "Sens lower 95% CI", "Sens upper 95% CI", "Spec %", "Spec 95% CI"],
        ),
    ],
)
@pytest.mark.parametrize(
    "call", [lambda df: df.pv.ci(prevalence=0.07), lambda df: df.pv.findings(1, prevalence=0.07)]
)
def test_published_limits_come_within_a_printed_unit_of_the_counts(frame, call):
    np.testing.assert_allclose(values(call(frame)), values(call(COUNTS)), atol=0.001)
    np.testing.assert_allclose(values(call(frame)), values(call(PAPER)), atol=1e-6)


def test_the_limits_allow_for_rounding():
    result = PAPER.assign(specificity="98% (97–99)").pv.accuracy()
    z, n = norm.ppf(0.975), read_published(pd.Series(["98% (97–99)"])).effective_total[0]
    for p, part, sign in ((0.975, "lower", -1), (0.985, "upper", 1)):
        limit = (n * p + z * z / 2 + sign * z * np.sqrt(n * p * (1 - p) + z * z / 4)) / (n + z * z)
        assert result[f"specificity_{part}"][0] == pytest.approx(limit)


def test_a_prevalence_with_limits_is_a_sampled_one():
    text = printed(44, 588)
    sampled = COUNTS.assign(prevalence_cases=44, prevalence_total=632).pv.ci()
    in_columns = COUNTS.assign(prevalence=0.0696, low=0.0523, high=0.0922)
    for result in (
        COUNTS.pv.ci(prevalence=text),
        COUNTS.assign(prevalence=text).pv.ci(),
        COUNTS.pv.at_prevalence([text]).pv.ci(),
        in_columns.pv.ci(columns={"prevalence_lower": "low", "prevalence_upper": "high"}),
    ):
        assert result["pv_method"][0] == "bayes"
        np.testing.assert_allclose(values(result), values(sampled), rtol=0.002)
    assert COUNTS.pv.ci(prevalence="1/250000")["pv_method"][0] == "gart_nam"


@pytest.mark.parametrize("measure", ["ppv", "npv"])
@pytest.mark.parametrize("record", [False, True])
def test_a_goal_at_the_lower_limit_is_just_met_along_a_chain(measure, record):
    frame = PAPER if record else PAPER.assign(prevalence=0.3)
    result = frame.pv.ci("melded", prevalence="7% (5–9)", record=record)
    goal = result.pv.meets(**{measure: result[f"{measure}_lower"][0]})
    assert goal["goal_p"][0] == pytest.approx(0.025, rel=1e-3)


def test_group_sizes_win_over_limits():
    result = PAPER.assign(cases=34, controls=44).pv.ci(prevalence=0.07)
    np.testing.assert_array_equal(values(result), values(COUNTS.pv.ci(prevalence=0.07)))


def test_a_fraction_beside_its_group_size_is_not_taken_as_rounded():
    sizes = pd.DataFrame({"cases": [200], "controls": 2000})
    frames = sizes.assign(sens="180/200", spec="1960/2000"), sizes.assign(tp=180, tn=1960)
    np.testing.assert_array_equal(*(values(df.pv.ci(prevalence=0.07)) for df in frames))


def test_limits_beside_counts_change_nothing_and_are_noted():
    expected = values(COUNTS.pv.ci(prevalence=0.07))
    with_limits = COUNTS.assign(prevalence=0.07, prevalence_lower=0.05, prevalence_upper=0.09)
    for frame, note in (
        (COUNTS.assign(**LIMITS, prevalence=0.07), "limits were not used"),
        (COUNTS.assign(sensitivity="91% (76–98)", prevalence=0.07), "limits were not used"),
        (with_limits, "the prevalence was taken as known"),
    ):
        np.testing.assert_array_equal(values(frame.pv.ci()), expected)
        assert note in frame.pv.ci()["pv_note"][0]


def test_figures_stand_in_for_missing_counts_once_they_are_named():
    frame = pd.concat([COUNTS, PAPER], ignore_index=True)
    unnamed = frame.pv.ci(prevalence=0.07)
    assert unnamed["ppv_estimate"].isna().tolist() == [False, True]
    assert "columns={'sensitivity': 'sensitivity'" in unnamed["pv_note"][1]
    named = frame.pv.ci(prevalence=0.07, columns={name: name for name in PAPER})
    expected = [values(df.pv.ci(prevalence=0.07))[0] for df in (COUNTS, PAPER)]
    np.testing.assert_allclose(values(named), expected)


@pytest.mark.parametrize(
    "step",
    [
        lambda df: df.pv.accuracy(),
        lambda df: df.pv.accuracy("clopper_pearson").pv.format(),
        lambda df: df.pv.accuracy("wald", prefix="sens_").pv.format(),
        lambda df: df.pv.agreement("clopper_pearson").pv.format(),
        lambda df: df.pv.accuracy().pv.format()[[*df, "sensitivity", "specificity"]],
    ],
)
def test_our_own_results_are_not_taken_for_a_papers(step):
    result = step(REVIEW).pv.ci(prevalence=0.07)
    pd.testing.assert_frame_equal(result.iloc[:, -8:], REVIEW.pv.ci(prevalence=0.07).iloc[:, -8:])


@pytest.mark.parametrize("details", [False, True])
def test_pooled_rates_are_no_table(details):
    pooled = REVIEW.pv.pool(details=details)
    for frame in (pooled, pooled.pv.format()):
        with pytest.raises(pvframe.ValidationError):
            frame.pv.ci(prevalence=0.07)


def test_a_review_of_published_figures_comes_close_to_its_counts():
    result, expected = (df.pv.pool(prevalence=0.07) for df in (as_published(REVIEW), REVIEW))
    np.testing.assert_allclose(values(result), values(expected), rtol=0.002)
    assert "in 6 rows, effective counts" in result["pv_note"][0]


def test_pooling_adds_the_prevalences_error_on_the_log_odds():
    result = REVIEW.pv.pool(prevalence=["7.00% (5.26–9.26)", 0.07])
    below, above = logit(0.07) - logit(0.0526), logit(0.0926) - logit(0.07)
    for measure, part, error in (
        ("ppv", "lower", below),
        ("npv", "lower", above),
        ("ppv", "upper", above),
    ):
        sampled, known = logit(result[f"{measure}_{part}"]) - logit(result[f"{measure}_estimate"])
        assert abs(sampled) == pytest.approx(np.hypot(known, error), rel=0.02)


def test_symmetric_limits_near_100_percent_are_noted():
    texts = ["95.0% (90.1–99.9)", "95.0% (87.8–98.0)", "55.0% (45.2–64.8)", "95.0% (94.6–95.4)"]
    notes = pd.DataFrame({"sens": texts, "spec": "32/44"}).pv.accuracy()["accuracy_note"]
    assert notes.str.contains("Wald").tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("91% (97–77)", "is not between its confidence limits"),
        ("97% (91–103)", "lacks two limits"),
        ("100% (100–100)", "fit no sample size"),
        ("0.95 (0.88–1.02)", "could be a percentage"),
        ("80% (30/31)", "its counts do not give"),
        ("32/31", "is more than 1"),
        ("91%", "neither counts nor confidence limits"),
        ("91% (5)", "is not a proportion"),
    ],
)
def test_a_bad_cell_is_one_failure(text, problem):
    frame = pd.DataFrame({"Sens": ["31/34", text], "Spec": "32/44"})
    with pytest.raises(pvframe.ValidationError, match=f"row 1, column 'Sens'.*{problem}") as caught:
        frame.pv.accuracy()
    assert len(caught.value.failures) == 1
    coerced = frame.pv.accuracy(errors="coerce")
    assert coerced["sensitivity_estimate"].isna().tolist() == [False, True]
    pvframe.schemas.counts.validate(frame[:1])
    with pytest.raises(SchemaError):
        pvframe.schemas.counts.validate(frame)


def test_a_bad_limit_is_blamed_on_its_own_column():
    with pytest.raises(pvframe.ValidationError, match="column 'sensitivity_upper'") as caught:
        pd.DataFrame(LIMITS | {"sensitivity_upper": 97}).pv.ci(prevalence=0.07)
    assert len(caught.value.failures) == 1


def test_a_column_of_prevalences_has_limits_in_all_rows_or_none():
    frame = pd.concat([COUNTS, COUNTS], ignore_index=True).assign(prevalence=["7% (5–9)", "7%"])
    with pytest.raises(pvframe.ValidationError, match=r"row 1.*has no confidence limits"):
        frame.pv.ci()


@pytest.mark.parametrize(
    "call",
    [
        lambda df: df.pv.ci(design="cohort"),
        lambda df: df.pv.ci("bootstrap", prevalence=0.07),
        lambda df: df.pv.agreement(kappa=True),
        lambda df: df.pv.coverage(prevalence=0.07),
    ],
)
def test_effective_counts_are_not_taken_for_subjects(call):
    with pytest.raises(ValueError, match="needs the numbers of subjects"):
        call(PAPER)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_the_figures_survive_a_file_and_the_command_line(tmp_path, suffix):
    frame = pd.DataFrame({"study": ["A", "B"], "Sens (%)": ["31/34", "91.2 (77.0–97.0)"]})
    frame = frame.assign(specificity="32/44")
    source, target = tmp_path / f"paper.{suffix}", tmp_path / "out.csv"
    pvframe.write_table(frame, source)
    main(["ci", str(source), "--prevalence", "7% (5-9)", "-o", str(target)])
    saved, expected = pvframe.read_table(target), frame.pv.ci(prevalence="7% (5-9)")
    np.testing.assert_allclose(values(saved), values(expected))
    np.testing.assert_allclose(values(saved.pv.ci(overwrite=True)), values(expected))


def test_dask_gives_the_same_rows():
    dd = pytest.importorskip("dask.dataframe")
    pytest.importorskip("pvframe.dask")
    frame = as_published(REVIEW).assign(prevalence="7% (5–9)")
    result = dd.from_pandas(frame, npartitions=2).pv.ci().compute()
    np.testing.assert_allclose(values(result), values(frame.pv.ci()))
    assert set(result["pv_method"]) == {"bayes"}


@pytest.mark.parametrize("pool", [False, True])
def test_a_report_shows_no_effective_counts_as_subjects(tmp_path, pool):
    frame = as_published(REVIEW) if pool else pd.DataFrame(LIMITS)
    frame.pv.report(prevalence="7% (5–9)", pool=pool).save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "interval is as wide" in page
    assert ">31/34<" not in page
    assert ">47/56<" not in page


def test_the_note_names_the_missing_counts():
    frame = pd.DataFrame({"TP": [None, 31], "FN": [None, 3], "FP": 12, "TN": [32, None]})
    notes = frame.pv.ci(prevalence=0.07)["pv_note"].tolist()
    assert notes == ["a count is missing ('TP', 'FN')", "a count is missing ('TN')"]
