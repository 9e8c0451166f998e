"""What every report has: a paragraph on each test, its predictive values and expected counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.text import number_text, percent
from pvframe._display.report.document import Document, Live, Paragraph, ReportTable, Text
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results.result import PARTS, PREDICTION, MethodResult, Result, column_name
from pvframe._frames.results.text import answer_text
from pvframe._stats.expected_counts import expected_counts, shares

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
    # Whether the limits come from likelihood ratios, and so carry over to any prevalence.
    are_ratios: bool


def add_findings(document: Document, by_prevalence: Sequence[Tests], per: int) -> None:
    """Add the findings at the first prevalence, and the tables at every prevalence."""
    for i, tests in enumerate(by_prevalence):
        is_interior = ((tests.prevalence > 0) & (tests.prevalence < 1)) | np.isnan(tests.prevalence)
        is_live = i == 0 and tests.are_ratios and bool(is_interior.all())
        texts = _texts(tests, per, is_live)
        if i == 0:
            document.answers += [
                _paragraph(tests, texts, row, per) for row in range(len(tests.names))
            ]
            limits = tests.predictive.limits_text()
            document.answers.append(Paragraph(f"In brackets: {limits}."))
        if is_live:
            document.live = _ratios(tests) | {"per": np.array(per)}
        document.tables.append(_predictive_table(tests, texts))
        if tests.rates is not None:
            document.tables.append(_expected_table(tests, texts, per))
    if not document.live:
        document.why_fixed = (
            f"All results are {by_prevalence[0].predictive.prevalence_text()}. Their limits "
            "cannot be carried exactly to another, so this page has no control for it."
        )


def interval_texts(method_result: MethodResult) -> dict[str, list[str]]:
    """Each interval as text, by measure."""
    return {
        column_name(*name): [NO_RESULT if text is None else text for text in texts.tolist()]
        for name, texts in answer_text(method_result).items()
        if texts.dtype == object
    }


def in_points(text: str) -> str:
    """Drop a difference's percent sign, and use a minus sign, which never ends a line."""
    return text.replace("%", "").replace("-", "−")


def _texts(tests: Tests, per: int, is_live: bool) -> dict[str, list[str | Live]]:
    """The texts that depend on the prevalence, under the names that `page.js` uses."""
    texts = interval_texts(tests.predictive.answer)
    texts = {name: column for name, column in texts.items() if name.startswith(("ppv", "npv"))}
    if tests.rates is not None:
        counts = MethodResult(expected_counts(shares(tests.rates), tests.prevalence, per))
        texts |= interval_texts(counts)
        for name in _CELLS[:3]:
            estimates = counts.values[name, "estimate"].tolist()
            texts[f"{name}_estimate"] = [number_text(count, "count") for count in estimates]
    prevalences = tests.prevalence.tolist()
    digits = 10 if tests.predictive.one_prevalence and tests.predictive.design == "known" else 3
    texts["prevalence"] = [
        percent(value, digits) if value >= 0 else NO_RESULT for value in prevalences
    ]
    texts["where"] = [tests.predictive.prevalence_text()]
    return {
        name: [Live(text, name, row) if is_live else text for row, text in enumerate(column)]
        for name, column in texts.items()
    }


def _ratios(tests: Tests) -> dict[str, Array]:
    """The arrays for `page.js`. Posterior odds / prior odds is the same at any prevalence."""
    method_result, odds = tests.predictive.answer, tests.prevalence / (1 - tests.prevalence)
    arrays = {"prevalence": tests.prevalence}
    with np.errstate(all="ignore"):
        for measure, prior in (("ppv", odds), ("npv", 1 / odds)):
            names = [part for part in PARTS + PREDICTION if (measure, part) in method_result.values]
            values = method_result.interval(measure, names)
            arrays[measure] = (values / (1 - values) / prior).T
    if tests.rates is not None:
        arrays |= {rate: tests.rates.interval(rate).T for rate in RATES}
    return arrays


def _paragraph(tests: Tests, texts: dict[str, list[str | Live]], row: int, per: int) -> Paragraph:
    method_result, lead = tests.predictive.answer, f"{tests.names[row]}."
    is_defined = {
        name: not np.isnan(method_result.values[name, "estimate"][row]) for name in ("ppv", "npv")
    }
    parts: list[str | Live] = []
    rates = [tests.rates.interval(rate)[0, row] for rate in RATES] if tests.rates else []
    if rates and not np.isnan([*rates, tests.prevalence[row]]).any():
        tp, fn, fp = (texts[f"{name}_estimate"][row] for name in _CELLS[:3])
        parts += [f"Of {per:,} people tested at a prevalence of ", texts["prevalence"][row]]
        parts += [", the test would find ", tp, " with the condition, miss ", fn]
        parts += [", and wrongly call ", fp, " positive. "]
    if is_defined["ppv"]:
        parts += ["A positive result is right ", texts["ppv"][row], " of the time"]
        parts += [", and a negative one ", texts["npv"][row], ". "] if is_defined["npv"] else [". "]
    elif is_defined["npv"]:
        parts += ["A negative result is right ", texts["npv"][row], " of the time. "]
    else:
        parts.append("There are no predictive values. ")
    if method_result.notes_of(row):
        parts.append("See the notes to Table\xa01.")
    elif _notes_on_rates(tests, row):
        parts.append("See the notes to Table\xa02.")
    return Paragraph(parts, lead)


def _notes_on_rates(tests: Tests, row: int) -> list[str]:
    """The notes on a row's rates that are not also on its predictive values."""
    if tests.rates is None:
        return []
    predictive_notes = tests.predictive.answer.notes_of(row)
    return [note for note in tests.rates.notes_of(row) if note not in predictive_notes]


def _key_columns(tests: Tests, texts: dict[str, list[str | Live]]) -> dict[str, Sequence[Text]]:
    keys: dict[str, Sequence[Text]] = {"Test": tests.names}
    if tests.predictive.one_prevalence is None:
        keys["Prevalence"] = texts["prevalence"]
    return keys


def _predictive_table(tests: Tests, texts: dict[str, list[str | Live]]) -> ReportTable:
    result, columns = tests.predictive, _key_columns(tests, texts) | tests.counts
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
        columns=_key_columns(tests, texts)
        | {MEASURES[name].heading: texts[name] for name in _CELLS},
        notes=[_notes_on_rates(tests, row) for row in range(len(tests.names))],
        legend="Each count is rounded alone, so they may not add up exactly.",
        is_fixed=isinstance(texts["where"][0], str),
    )
