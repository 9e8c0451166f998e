"""The part that all jobs share: a sentence for each test, its predictive values, and its counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.text import number_text, percent
from pvframe._display.report.document import Document, Live, Paragraph, ReportTable, Text
from pvframe._frames.results.result import PARTS, PREDICTION, MethodResult, Result, column_name
from pvframe._frames.results.text import answer_text
from pvframe._verbs.findings import expected

_CELLS = ("expected_tp", "expected_fn", "expected_fp", "expected_tn")
NO_RESULT = "–"


@dataclass(frozen=True, kw_only=True)
class Tests:
    """The tests that are shown, at one prevalence each."""

    names: list[str]
    predictive: Result
    # A table with no true negatives has no rates.
    rates: MethodResult | None
    prevalence: Array
    # Columns that stand before the predictive values, by heading.
    counts: dict[str, Sequence[Text]]
    # Whether the predictive values are likelihood ratios, moved by the prior odds.
    are_ratios: bool


def add_answer(document: Document, at_each: Sequence[Tests], per: int) -> None:
    """The first of these leads, and a page lets its prevalence be changed."""
    for at, tests in enumerate(at_each):
        inside = ((tests.prevalence > 0) & (tests.prevalence < 1)) | np.isnan(tests.prevalence)
        is_live = at == 0 and tests.are_ratios and bool(inside.all())
        texts = _texts(tests, per, is_live)
        if at == 0:
            document.answers += [
                _sentence(tests, texts, row, per) for row in range(len(tests.names))
            ]
            limits = tests.predictive.limits_text()
            document.answers.append(Paragraph(f"In brackets: {limits}."))
        if is_live:
            document.live = _ratios(tests) | {"per": np.array(per)}
        document.results.append(_predictive_table(tests, texts))
        if tests.rates is not None:
            document.results.append(_expected_table(tests, texts, per))
    if not document.live:
        document.why_fixed = (
            f"All results are {at_each[0].predictive.prevalence_text()}. Their limits cannot be "
            "carried exactly to another, so this page has no control for it."
        )


def cells_of(answer: MethodResult) -> dict[str, list[str]]:
    """Each interval as text, by measure."""
    return {
        column_name(*name): [NO_RESULT if one is None else one for one in texts.tolist()]
        for name, texts in answer_text(answer).items()
        if texts.dtype == object
    }


def in_points(text: str) -> str:
    """A difference with no percent sign, and with a minus that no line is broken after."""
    return text.replace("%", "").replace("-", "−")


def _texts(tests: Tests, per: int, is_live: bool) -> dict[str, list[str | Live]]:
    """Whatever depends on the prevalence, by the name that a page's script knows it by."""
    texts = cells_of(tests.predictive.answer)
    texts = {name: one for name, one in texts.items() if name.startswith(("ppv", "npv"))}
    if tests.rates is not None:
        counts = MethodResult(expected(tests.rates, tests.prevalence, per))
        texts |= cells_of(counts)
        for name in _CELLS[:3]:
            estimates = counts.values[name, "estimate"].tolist()
            texts[f"{name}_estimate"] = [number_text(one, "count") for one in estimates]
    stated = tests.prevalence.tolist()
    digits = 10 if tests.predictive.one_prevalence and tests.predictive.design == "known" else 3
    texts["prevalence"] = [percent(one, digits) if one >= 0 else NO_RESULT for one in stated]
    texts["where"] = [tests.predictive.prevalence_text()]
    return {
        name: [Live(text, name, row) if is_live else text for row, text in enumerate(one)]
        for name, one in texts.items()
    }


def _ratios(tests: Tests) -> dict[str, Array]:
    """Each predictive value's odds over its prior odds, which hold at any prevalence."""
    answer, odds = tests.predictive.answer, tests.prevalence / (1 - tests.prevalence)
    found = {"prevalence": tests.prevalence}
    with np.errstate(all="ignore"):
        for measure, prior in (("ppv", odds), ("npv", 1 / odds)):
            names = [part for part in PARTS + PREDICTION if (measure, part) in answer.values]
            values = answer.interval(measure, names)
            found[measure] = (values / (1 - values) / prior).T
    for rate in ("sensitivity", "specificity") if tests.rates is not None else ():
        found[rate] = tests.rates.interval(rate).T  # type: ignore[union-attr]
    return found


def _sentence(tests: Tests, texts: dict[str, list[str | Live]], row: int, per: int) -> Paragraph:
    answer, lead = tests.predictive.answer, f"{tests.names[row]}."
    has = {name: not np.isnan(answer.values[name, "estimate"][row]) for name in ("ppv", "npv")}
    said: list[str | Live] = []
    rates = [
        tests.rates.interval(one)[0, row] for one in ("sensitivity", "specificity") if tests.rates
    ]
    if rates and not np.isnan([*rates, tests.prevalence[row]]).any():
        tp, fn, fp = (texts[f"{name}_estimate"][row] for name in _CELLS[:3])
        said += [f"Of {per:,} people tested at a prevalence of ", texts["prevalence"][row]]
        said += [", the test would find ", tp, " with the condition, miss ", fn]
        said += [", and wrongly call ", fp, " positive. "]
    if has["ppv"]:
        said += ["A positive result is right ", texts["ppv"][row], " of the time"]
        said += [", and a negative one ", texts["npv"][row], ". "] if has["npv"] else [". "]
    elif has["npv"]:
        said += ["A negative result is right ", texts["npv"][row], " of the time. "]
    else:
        said.append("There are no predictive values. ")
    if answer.notes_of(row):
        said.append("See the notes to Table\xa01.")
    elif _notes_on_rates(tests, row):
        said.append("See the notes to Table\xa02.")
    return Paragraph(said, lead)


def _notes_on_rates(tests: Tests, row: int) -> list[str]:
    """Those that are not on the predictive values too."""
    told = tests.predictive.answer.notes_of(row)
    return (
        [] if tests.rates is None else [one for one in tests.rates.notes_of(row) if one not in told]
    )


def _keys(tests: Tests, texts: dict[str, list[str | Live]]) -> dict[str, Sequence[Text]]:
    keys: dict[str, Sequence[Text]] = {"Test": tests.names}
    if tests.predictive.one_prevalence is None:
        keys["Prevalence"] = texts["prevalence"]
    return keys


def _predictive_table(tests: Tests, texts: dict[str, list[str | Live]]) -> ReportTable:
    result, columns = tests.predictive, _keys(tests, texts) | tests.counts
    legend = "PPV and NPV, positive and negative predictive value."
    columns |= {"PPV": texts["ppv"], "NPV": texts["npv"]}
    if "ppv_prediction" in texts:
        columns["PPV, new study"] = texts["ppv_prediction"]
        columns["NPV, new study"] = texts["npv_prediction"]
        legend += " Those for a new study are prediction limits."
    return ReportTable(
        caption=["Predictive values ", texts["where"][0], f", with {result.limits_text()}."],
        columns=columns,
        notes=[result.answer.notes_of(row) for row in range(len(result))],
        legend=legend,
        is_fixed=isinstance(texts["where"][0], str),
    )


def _expected_table(tests: Tests, texts: dict[str, list[str | Live]], per: int) -> ReportTable:
    limits = tests.predictive.limits_text()
    return ReportTable(
        caption=[f"Results per {per:,} people tested ", texts["where"][0], f", with {limits}."],
        columns=_keys(tests, texts) | {MEASURES[name].heading: texts[name] for name in _CELLS},
        notes=[_notes_on_rates(tests, row) for row in range(len(tests.names))],
        legend="Each count is rounded alone, so they may not add up exactly.",
        is_fixed=isinstance(texts["where"][0], str),
    )
