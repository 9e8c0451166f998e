import itertools

import numpy as np
import pandas as pd
import pytest
from drawn import drawn_text
from helpers import close, gene70, interval, random_tables, subjects, tables, two_tests
from matplotlib import pyplot
from matplotlib.text import Text
from scipy.integrate import trapezoid
from scipy.stats import mannwhitneyu

AWKWARD = [
    "$5 to $10 kit",
    "_private_name",
    r"$\frac{a}{$",
    "A study with a rather long descriptive name, 2021",
]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def studies(count):
    names = [f"{name} {at}" for at, name in zip(range(count), itertools.cycle(AWKWARD))]
    return random_tables(count, most=30).assign(
        study=names, tp=lambda f: f.tp * 5, tn=lambda f: f.tn * 9
    )


@pytest.mark.parametrize(
    ("count", "methods"),
    [
        (1, None),
        (2, None),
        (2, {"_a$": "logit", "$b$": "bayes"}),
        (17, ["logit", "walter", "melded"]),
        (60, None),
    ],
)
def test_forest_text_fits(count, methods, monkeypatch):
    frame = studies(count)
    texts = drawn_text(frame.pv.plot.forest(methods, prevalence="1%", pooled=True), monkeypatch)
    assert {*frame["study"], *(methods or ())} <= set(texts)
    assert frame.pv.pool(prevalence="1%").pv.format()["ppv"][0] in texts


@pytest.mark.parametrize(("count", "log"), [(2, False), (9, True), (60, False)])
def test_prevalence_text_fits(count, log, monkeypatch):
    ax = studies(count).pv.plot.prevalence(log=log)
    assert set(studies(count)["study"]) <= set(drawn_text(ax, monkeypatch))
    assert ax.get_xscale() == ("log" if log else "linear")


@pytest.mark.parametrize("groups", [None, 3])
def test_sroc_text_fits(groups, monkeypatch):
    frame = studies(13).assign(kit=[*AWKWARD[:2] * 6, AWKWARD[2]])
    texts = drawn_text(frame.pv.plot.sroc(groups and "kit"), monkeypatch)
    assert {"95% confidence region", "95% prediction region", "Summary curve"} <= set(texts)


def test_forest_draws_the_results_in_the_frame(monkeypatch):
    result = tables((31, 3, 12, 32), (31, 3, 0, 44), (0, 0, 1, 1)).pv.ci("logit", prevalence=0.07)
    axes = result.pv.plot.forest()
    for ax, measure in zip(axes, ("ppv", "npv"), strict=True):
        close(ax.lines[0].get_xdata(), result[f"{measure}_estimate"])
        close(ax.collections[0].get_segments()[0][:, 0], interval(result, measure)[1:])
    assert {"20.1% (13.3–29.2)", "100.0% (no limits)", "no result"} <= set(
        drawn_text(axes, monkeypatch)
    )


def test_prevalence_curves_follow_bayes_rule():
    ax = gene70().pv.at_prevalence([0.1, 0.2]).pv.ci().pv.plot.prevalence(between=("1%", "50%"))
    (p, ppv), (_, npv) = (line.get_data() for line in ax.lines)
    close(ppv, p * 31 / 34 / (p * 31 / 34 + (1 - p) * 12 / 44))
    close(npv, (1 - p) * 32 / 44 / ((1 - p) * 32 / 44 + p * 3 / 34))
    assert (len(ax.collections), ax.get_xlim()) == (2, (0.01, 0.5))


def test_sroc_shows_the_studies_and_the_pooled_point():
    frame = studies(12)
    ax, pooled = frame.pv.plot.sroc(), frame.pv.pool().iloc[0]
    point = 1 - pooled["specificity_estimate"], pooled["sensitivity_estimate"]
    close(ax.lines[0].get_xydata(), [point])
    assert ax.patches[0].get_path().contains_point(point)
    close(np.interp(point[0], *ax.lines[-1].get_data()), point[1], 1e-3)
    close(np.sort(ax.collections[0].get_offsets()[:, 1]), np.sort(frame.tp / (frame.tp + frame.fn)))


def test_plots_draw_on_the_axes_given(monkeypatch):
    frame = studies(3).assign(prevalence=0.1)
    for plot in (frame.pv.plot.prevalence, frame.pv.plot.sroc, frame.pv.plot.forest):
        _, ax = pyplot.subplots(figsize=(10, 5))
        assert np.ravel(plot(ax=ax))[0] is ax
        assert drawn_text(ax, monkeypatch)
    _, pair = pyplot.subplots(1, 2, figsize=(10, 3))
    assert list(frame.pv.plot.forest(ax=pair)) == list(pair)
    assert len(pyplot.get_fignums()) == 4


def test_one_test_at_several_prevalences_is_labelled_with_each():
    axes = gene70(name="70-gene").pv.at_prevalence([0.07, 0.3]).pv.plot.forest()
    assert [one.get_text() for one in axes[0].get_yticklabels()] == [
        "70-gene at 7%",
        "70-gene at 30%",
    ]


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda: studies(501).pv.plot.forest(prevalence=0.1), "the most is 500"),
        (lambda: studies(61).pv.plot.prevalence(), "the most is 60"),
        (lambda: studies(0).pv.plot.sroc(), "no groups"),
        (lambda: studies(60).pv.plot.forest(prevalence=0.1, ax=pyplot.subplots()[1]), "do not fit"),
        (
            lambda: studies(2).pv.ci(prevalence=0.1).pv.format().pv.plot.forest(),
            "before .pv.format",
        ),
        (
            lambda: studies(2).pv.plot.forest(prevalence=pd.Series([0.1, 0.2]), pooled=True),
            "one prevalence",
        ),
        (lambda: studies(2).pv.plot.prevalence(log=True, between=(0, 1)), "above 0"),
    ],
)
def test_clear_refusals(draw, words):
    with pytest.raises(ValueError, match=words):
        draw()


def test_a_plot_states_what_it_knows_and_guesses_nothing(monkeypatch):
    options = {"prevalence": "7%", "confidence_level": 0.9, "alternative": "greater"}
    known, unknown = (
        " ".join(drawn_text(studies(3).pv.ci(record=one, **options).pv.plot.forest(), monkeypatch))
        for one in (True, False)
    )
    assert "one-sided 90% lower limit" in known
    assert "prevalence of 7%" in known
    assert "% CI" not in unknown
    assert "prevalence of" not in unknown


def test_the_coupled_forest_plot(monkeypatch):
    frame = two_tests()
    axes = frame.pv.plot.forest(measures=["sensitivity", "specificity"], by="test", pooled=True)
    drawn = drawn_text(axes, monkeypatch)
    assert {"A", "B", "TP", "TN", "8 studies pooled", *map(str, frame["tn"])} <= set(drawn)
    diamonds = [patch.get_xy()[:3, 0] for patch in axes[0].patches]
    pooled = frame.pv.pool("test")
    close(diamonds, pooled[["sensitivity_lower", "sensitivity_estimate", "sensitivity_upper"]])


def test_overlaid_and_pooled_pictures_fit(monkeypatch):
    frame = two_tests()
    assert "95% confidence region" in drawn_text(
        frame.pv.plot.sroc("test", overlay=True), monkeypatch
    )
    curves = frame.pv.pool("test", record=True).pv.plot.prevalence()
    assert {"A", "B", "95% CI"} <= set(drawn_text(curves, monkeypatch))
    grid, ppv = curves.lines[0].get_data()
    close(ppv[100], frame.pv.pool("test", prevalence=grid[100])["ppv_estimate"][0])


def test_roc_curves_enclose_their_areas_and_mark_their_cutoffs(monkeypatch):
    frame = subjects(markers=1)
    axes = frame.pv.plot.roc("ill")
    assert any("AUC" in text for text in drawn_text(axes, monkeypatch))
    curve = max((line.get_xydata() for line in axes.lines), key=len)
    pairs = mannwhitneyu(frame["m0"][frame["ill"]], frame["m0"][~frame["ill"]]).statistic
    close(trapezoid(curve[:, 1], curve[:, 0]), pairs / (40 * 80))
    best = frame.pv.best_cutoff("ill").iloc[0]
    assert [[best["fp"] / 80, best["tp"] / 40]] in [one.get_xydata().tolist() for one in axes.lines]


def searched_and_partly_verified():
    return two_tests().assign(
        effective_cutoffs=9,
        simultaneous_comparisons=144,
        unverified_positives=5,
        unverified_negatives=200,
    )


@pytest.mark.parametrize("options", [{}, {"by": "test"}, {"by": "test", "overlay": True}])
def test_sroc_states_its_adjustments_once_and_they_fit(options, monkeypatch):
    axes = searched_and_partly_verified().pv.plot.sroc(correct_verification=True, **options)
    assert drawn_text(axes, monkeypatch)
    # `drawn_text` sees only texts of one line, and this caption has several.
    figure = np.ravel(axes)[0].figure
    (caption,) = {text for text in figure.findobj(Text) if "verification" in text.get_text()}
    assert all(figure.bbox.contains(*corner) for corner in caption.get_window_extent().corners())
    text = caption.get_text().replace("\n", " ")
    assert text.count("corrected for partial verification") == 1
    assert "not adjusted for multiplicity" in text


def test_sroc_names_the_groups_that_an_adjustment_concerns(monkeypatch):
    frame = two_tests().assign(effective_cutoffs=[9] * 8 + [None] * 8)
    assert "A: not adjusted for the cutoff search." in drawn_text(
        frame.pv.plot.sroc("test"), monkeypatch
    )


def test_the_roc_caption_fits_with_its_adjustments(monkeypatch):
    frame = subjects()
    cutoffs = frame.pv.best_cutoff("ill").pv.ci(prevalence="5%", simultaneous=True)
    texts = drawn_text(frame.pv.plot.roc("ill", cutoff=cutoffs), monkeypatch)
    assert "adjusted for multiplicity" in " ".join(texts).replace("\n", " ")
