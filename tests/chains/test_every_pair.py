"""The rule for chains: a chain gives what the direct call gives, is refused, or carries a note.

The pairs come from the accessor, so a new verb is covered unasked. Each draws its layout, its
prefix and the step between by lot. PVFRAME_CHAINS says how many are run:

quick   each pair meets one adjustment, in turn, and a third of the pairs are piped (the default)
pairs   each pair meets every adjustment, and every pair is piped (as in CI)
all     each pair meets every combination of adjustment, layout, prefix and step, which is slow
"""

import importlib
import inspect
import io
import itertools
import os
import random
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from every_verb import ROW_VERBS, SUBJECT_VERBS, VERBS, as_command, call, parameters_of
from helpers import ROOT

import pvframe
from pvframe._frames.inputs.adjustments import Handling, Use

EXTENT = os.environ.get("PVFRAME_CHAINS", "quick")
MARKERS = list("abcdef")
# For a note to count, it must be about the adjustment.
WORDS = {
    "search": "search",
    "selection": "picking|multiplicity",
    "clusters": "several|clustering",
    "verification": "verifi",
    "copies": "cop(y|ies)|repeated",
}
# These compute nothing that an adjustment changes, so the next verb shows what they kept.
PASSING_ON = ("at_prevalence", "format", "validate", "tabulate")
ARGUMENTS = {"selection": "simultaneous", "verification": "correct_verification"}


@cache
def people():
    """Synthetic subjects, with two samples each."""
    rng = np.random.default_rng(3)
    ill = np.arange(90) % 3 == 0
    frame = pd.DataFrame(rng.normal(size=(90, 7)) + 1.3 * ill[:, None], columns=[*MARKERS, "old"])
    return frame.round(2).assign(ill=ill, old=frame["old"] > 0.6, patient=np.arange(90) // 2)


@cache
def counts(adjustment):
    """A row per marker, which fits every verb. It carries the adjustments that columns can."""
    pairing = {"cluster": "patient"} if adjustment == "clusters" else {"against": "old"}
    frame = people().pv.best_cutoff("ill", MARKERS, **pairing)
    if adjustment not in ("search", "selection"):
        frame = frame.drop(columns=["effective_cutoffs", "cutoff_note"])
    if adjustment == "clusters":
        frame = frame.assign(
            comparator_tp=frame["tp"], comparator_fp=0, both_tp=frame["tp"], both_fp=0
        )
    if adjustment == "verification":
        frame = frame.assign(unverified_negatives=frame["tn"] // 5)
    return frame.assign(kind=["x", "y"] * 3, rob_PS=["low", "high", "low"] * 2)


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv(index=False)))


BETWEEN = {
    "nothing": lambda frame: frame,
    "filter": lambda frame: frame[frame["marker"] != "c"],
    "sort": lambda frame: frame.sort_values("marker", ascending=False),
    "concat": lambda frame: pd.concat(
        [part for _, part in frame.groupby("kind")], ignore_index=True
    ),
    "merge": lambda frame: frame.merge(pd.DataFrame({"marker": MARKERS, "lab": list("ppqqrr")})),
    "csv": through_csv,
    "format": lambda frame: frame.pv.format() if any("estimate" in one for one in frame) else frame,
}
VARIANTS = list(itertools.product(BETWEEN, ["wide", "long"], ["", "first_"]))


def handling_of(verb):
    plot = verb.removeprefix("plot.")
    modules = (f"_verbs.{verb}", f"_display.plots.{plot}", f"_display.report.{verb}")
    found = (
        name
        for name in modules
        if ".plot." not in name and importlib.util.find_spec(f"pvframe.{name}")
    )
    return importlib.import_module(f"pvframe.{next(found)}").HANDLING


@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_declares_what_it_does_with_each_adjustment(verb):
    assert isinstance(handling_of(verb), Handling)
    assert set(inspect.signature(Handling).parameters) == set(WORDS)


def test_the_manual_says_what_each_verb_declares():
    words = {Use.APPLY: "applies", Use.NOTE: "notes", Use.REFUSE: "refuses", Use.KEEP: "keeps"}
    rows = re.findall(
        r"^\| (`.*`) \| ([a-z |]+) \|$", (ROOT / "docs/chains.md").read_text("utf-8"), re.M
    )
    said = {
        verb: uses.split(" | ") for verbs, uses in rows for verb in re.findall(r"[\w.]+", verbs)
    }
    assert said == {
        verb: [words[getattr(handling_of(verb), name)] for name in WORDS] for verb in VERBS
    }


def outcome(function, *arguments, **options):
    """What the function returns and no message, or nothing and its error's message."""
    try:
        return function(*arguments, **options), ""
    except ValueError as error:
        return None, str(error)


def start(adjustment, first, layout, prefix):
    """The first verb's result. If it cannot start the adjustment itself, a verb before it does."""
    frame, options = counts(adjustment), {"layout": layout, "prefix": prefix}
    if adjustment == "copies":
        frame = frame.pv.at_prevalence([0.02, 0.1])
    if argument := ARGUMENTS.get(adjustment):
        options[argument] = True
        if argument not in parameters_of(first):
            frame = frame.pv.accuracy(**{argument: True})[[*frame, *{
                "simultaneous": ["simultaneous_comparisons"],
                "correct_verification": ["verification_corrected"],
            }[argument]]]  # fmt: skip
    if first == "format":
        frame = frame.pv.accuracy(layout=layout, prefix=prefix)
    return call(frame, first, **options)


@cache
def columns_of(verb):
    return list(call(counts("copies"), verb))


def observe(frame, verb, adjustment, **options):
    """The verb's numbers, in an order that copies and sorting do not change; and its notes."""
    if verb in SUBJECT_VERBS:
        saved = "direction" if verb == "auc" else "cutoff"
        result = call(people(), verb, **{saved: frame}, markers=None, **options)
    else:
        result = call(frame, verb, overwrite=True, **options)
    if isinstance(result, pvframe.Report):
        result = result._document.numbers["Results"]
        numbers = result[["ppv_lower", "ppv_upper", "sensitivity_lower", "specificity_upper"]]
        return np.unique(numbers.round(9)), " ".join(result["pv_note"].astype(str))
    if verb.startswith("plot."):
        shown = repr(np.ravel(result)[0].arguments[:2])
        drawn = np.ravel(result)[0].arguments[0]
        values = [panel.values for panel in getattr(drawn, "panels", ())] or [
            getattr(drawn, "values", None)
        ]
        if verb == "plot.sroc":
            values = [np.array([group.sensitivity, group.false_positive_rate]) for group in drawn]
        if verb == "plot.funnel":
            values = [panel.studies for panel in drawn]
        if verb == "plot.roc":
            values = [np.array(re.findall(r"\d\.\d+", curve.label)[:3], float) for curve in drawn]
        return np.unique(np.concatenate([one.ravel() for one in values]).round(5)), shown
    if verb in PASSING_ON:
        return observe(result, "accuracy", adjustment, **options)
    own = (
        list(result)
        if verb in SUBJECT_VERBS
        else [name for name in columns_of(verb) if name not in counts("copies")]
    )
    numbers = result[own].select_dtypes("number").astype(float)
    notes = result[own].filter(like="note").astype(str).to_numpy().ravel()
    return np.unique(numbers.round(5 if "pool" in verb else 9)), " ".join(notes)


@cache
def direct(adjustment, verb, between):
    """What one call gives that is told of the adjustment; None if the verb cannot be told."""
    frame = counts(adjustment)
    if adjustment == "selection":
        # Bonferroni's correction is that for as many cutoffs as all the rows are worth.
        frame = frame.assign(effective_cutoffs=frame["effective_cutoffs"].sum())
    frame = BETWEEN[between if between == "filter" else "nothing"](frame)
    if adjustment == "verification":
        frame = frame.assign(verification_corrected=True)
        if "correct_verification" in parameters_of(verb):
            return observe(
                frame.drop(columns="verification_corrected"),
                verb,
                adjustment,
                correct_verification=True,
            )[0]
    return observe(frame, verb, adjustment)[0]


def cases():
    # Two verbs take only subjects.
    seconds = [verb for verb in VERBS if verb not in ("best_cutoff", "combine_markers")]
    pairs = list(itertools.product(WORDS, ROW_VERBS, seconds))
    if EXTENT == "all":
        return [(*pair, *variant) for pair in pairs for variant in VARIANTS]
    seeded = random.Random(0)
    drawn = [(*pair, *seeded.choice(VARIANTS)) for pair in pairs]

    def is_its_turn(adjustment, first, second, *_):
        return adjustment == list(WORDS)[(ROW_VERBS.index(first) + seconds.index(second)) % 5]

    return [case for case in drawn if EXTENT == "pairs" or is_its_turn(*case)]


@pytest.mark.parametrize(("adjustment", "first", "second", "between", "layout", "prefix"), cases())
def test_a_chain(adjustment, first, second, between, layout, prefix):
    refusing = [
        verb for verb in (first, second) if getattr(handling_of(verb), adjustment) is Use.REFUSE
    ]
    if refusing:
        with pytest.raises(pvframe.ValidationError, match=WORDS[adjustment]):
            call(counts(adjustment), refusing[0])
        return
    frame = BETWEEN[between](cached_start(adjustment, first, layout, prefix))
    observed, refusal = outcome(observe, frame, second, adjustment)
    if refusal:
        # These are the only refusals that a sound chain may meet, and each names its fix.
        assert re.search("no results to format|before .pv.format|one sample per subject", refusal)
        return

    numbers, said = observed
    use = getattr(handling_of(second), adjustment)
    if second in SUBJECT_VERBS and adjustment in ("clusters", "verification"):
        return  # they are counted afresh from the subjects
    if use is Use.NOTE and (adjustment, first) != ("copies", "at_prevalence"):  # which undid them
        assert re.search(WORDS[adjustment], said)
    elif adjustment == "selection" and second in ("meets", "auc", "plot.roc"):
        # They divide by the number of rows, not of cutoffs; `test_adjustments.py` has their values.
        assert re.search(WORDS[adjustment], said)
    else:
        expected = direct(adjustment, "accuracy" if second == "format" else second, between)
        assert len(numbers) == len(expected)
        np.testing.assert_allclose(numbers, expected, rtol=1e-4, atol=2e-5)


cached_start = cache(start)


@pytest.mark.parametrize("second", [verb for verb in VERBS if verb not in SUBJECT_VERBS])
@pytest.mark.parametrize(
    "first",
    sorted(set(VERBS) - {*ROW_VERBS, *SUBJECT_VERBS, "report"} - {v for v in VERBS if "plot" in v}),
)
def test_after_pooling(first, second):
    """Pooled rows have no counts, so a verb either needs none or says where to turn."""
    pooled = call(counts("search"), first)
    result, refusal = outcome(call, pooled, second, prevalence=None, overwrite=True)
    if refusal:
        assert re.search("pool|by= names column", refusal)
    else:
        assert second in ("at_prevalence", "format", "findings", "plot.forest", "plot.prevalence")
        if isinstance(result, pd.DataFrame):
            assert "search" in str(result.filter(like="note").to_numpy().tolist())


def piped_pairs():
    commands = [
        verb for verb in VERBS if as_command(verb) and verb not in (*SUBJECT_VERBS, "report")
    ]
    firsts = [verb for verb in ROW_VERBS if verb in commands]
    if EXTENT == "all":
        return list(itertools.product(WORDS, firsts, commands))
    # In a third of the pairs, each command still stands on each side of a pipe several times.
    pairs = [
        (first, second)
        for (i, first), (j, second) in itertools.product(enumerate(firsts), enumerate(commands))
        if EXTENT == "pairs" or (i + j) % 3 == 0
    ]
    return [(list(WORDS)[at % len(WORDS)], *pair) for at, pair in enumerate(pairs)]


@pytest.mark.parametrize(("adjustment", "first", "second"), piped_pairs())
def test_a_pipe_gives_what_the_chain_gives(adjustment, first, second, shell):
    pvframe.write_table(counts(adjustment), "counts.csv")
    options = {ARGUMENTS[adjustment]: True} if adjustment in ARGUMENTS else {}
    options |= {"layout": "long"} if adjustment == "copies" else {}
    line = (
        f"{as_command(first, 'counts.csv', **options)} | {as_command(second, '-', overwrite=True)}"
    )
    status, output, _ = shell(line)
    try:
        expected = call(call(counts(adjustment), first, **options), second, overwrite=True)
    except ValueError:
        assert status == 1
        return
    own = [name for name in columns_of(second) if name in expected]
    numbers = expected[own].select_dtypes("number").astype(float)
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(output))[numbers.columns], numbers, rtol=1e-9
    )
