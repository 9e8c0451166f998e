"""Each test against its comparator, on the same participants or on groups of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._display.report import numbers, wording
from pvframe._display.report.analysis import Analysis
from pvframe._display.report.comparison import (
    SECTION,
    Comparison,
    comparison_table,
    describe_difference,
)
from pvframe._display.report.document import FINDINGS, Document, Paragraph, ReportTable
from pvframe._display.report.estimates import AGREEMENT
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.inputs.adjustment_text import NO_LONGER_CORRECTED_NOTE
from pvframe._frames.inputs.roles import (
    CELLS,
    COMPARATOR,
    OVERLAP,
    OWN_GROUPS,
    RATES,
    UNRESOLVED_AS_ERRORS,
)
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.ci import ci
from pvframe._verbs.compare import compare

_MAX_CROSS_TABLES = 3


def add(
    document: Document,
    paired: pd.DataFrame,
    shown: ShownTests,
    comparator: str,
    sheet: str = SECTION,
) -> Result:
    """The rows of `paired` are the analysis's first ones. Any later ones are the comparator's."""
    positions = np.flatnonzero(~shown.is_score & (shown.rows < len(paired)))
    rows, analysis = shown.rows[positions], shown.analysis
    # `compare` has no correction. It leaves out what partial verification would bias, with a note.
    settings = replace(analysis.settings, correct_verification=False)
    result = compare(paired, settings, **prevalence_options(analysis, len(paired)))
    cells = _both_tables(result)[..., rows]
    measures = compared_measures(analysis)
    is_paired, counts_unclear = OVERLAP[0] in result.read, UNRESOLVED_AS_ERRORS in paired
    is_subset = _has_fewer_results(cells[1], shown) or not np.array_equal(
        cells[0], shown.estimates.cells[:, positions], equal_nan=True
    )
    comparison = Comparison(
        result=result.take(rows),
        names=[shown.estimates.names[position] for position in positions],
        comparator=comparator,
        measures=measures,
        parts=_parts(cells, measures, result.take(rows)),
        bases=[_basis(cells[..., i], is_paired, counts_unclear) for i in range(len(rows))],
        subset="participants with both results" if is_subset else "",
        cells=cells,
        notes=notes_on_correction(analysis),
    )
    described = np.flatnonzero(np.isin(positions, shown.described)).tolist()
    if sentences := " ".join(describe_difference(comparison, row) for row in described).strip():
        document.add(FINDINGS, Paragraph(sentences))
    where = "".join(shown.estimates.where[:1])
    if analysis.first.design == "sampled":
        where += ", which is held fixed here, so they may differ from those in Table\xa01"
    document.add(SECTION, comparison_table(document, comparison, "Test", where))
    if is_paired:
        crossed = list(range(len(rows))) if len(rows) <= _MAX_CROSS_TABLES else described
        _add_cross_table(document, comparison, cells, _overlap(result)[:, rows], crossed)
    document.add_methods(wording.COMPARISONS, _methods(result, comparator, "ppv" in measures))
    document.add_methods(wording.COMPARISONS, result.adjustments.sentences())
    document.numbers[sheet] = without_unused(attach(result, analysis.settings), measures)
    return result


def notes_on_correction(analysis: Analysis) -> list[str]:
    """For a table that lacks the correction that Table 1 has."""
    return [] if analysis.first.adjustments.unverified is None else [NO_LONGER_CORRECTED_NOTE]


def compared_measures(analysis: Analysis) -> dict[str, str]:
    """By the name that `compare` gives a measure, the name that is shown."""
    if analysis.first.family == "agreement":
        return dict(zip(RATES, AGREEMENT, strict=True))
    has_values = analysis.predictive and not analysis.has_prior_prevalence
    return {name: name for name in (*RATES, *(PREDICTIVE if has_values else ()))}


def prevalence_options(analysis: Analysis, n_rows: int) -> dict[str, Any]:
    """`compare` takes a prevalence as known. It needs none for a cohort, or for the rates alone."""
    first = analysis.first
    if "ppv" not in compared_measures(analysis) or first.design == "cohort":
        return {"design": "cohort"}
    if not isinstance(first.prevalence, np.ndarray):
        return {"prevalence": first.prevalence}
    return {"prevalence": pd.Series(np.asarray(first.prevalence), analysis.frame.index)[:n_rows]}


def without_unused(compared: pd.DataFrame, measures: dict[str, str]) -> pd.DataFrame:
    """With no prevalence, the predictive values are those of the study sample, and are dropped."""
    is_unused = [str(name).startswith(("ppv_", "npv_")) for name in compared.columns]
    return compared if "ppv" in measures else compared.loc[:, ~np.array(is_unused)]


def _both_tables(result: Result) -> Array:
    """Indexed by test or comparator; tp, fn, fp or tn; and row."""
    assert result.tables is not None
    own, counts = result.tables.real_cells(), result.tables.numbers
    cases = counts.get(OWN_GROUPS[0], own[0] + own[1])
    controls = counts.get(OWN_GROUPS[1], own[2] + own[3])
    tp, fp = (counts[role] for role in COMPARATOR)
    both = np.array([own, [tp, cases - tp, fp, controls - fp]], float)
    return both if result.tables.invalid is None else np.where(result.tables.invalid, np.nan, both)


def _overlap(result: Result) -> Array:
    assert result.tables is not None
    return np.array([result.tables.numbers[role] for role in OVERLAP], float)


def _has_fewer_results(comparator_cells: Array, shown: ShownTests) -> bool:
    """Whether the comparator has results in Table 1 that some comparison leaves out."""
    n_results = 0 if shown.comparator_cells is None else shown.comparator_cells.sum()
    return bool((comparator_cells.sum(axis=0) < n_results).any())


def _parts(cells: Array, measures: dict[str, str], result: Result) -> dict[str, Array]:
    """Each test's own estimates, on the participants whom the comparison counts."""
    counts = pd.DataFrame(np.concatenate(list(cells), axis=1).T, columns=CELLS)
    values = dict(accuracy(counts, Settings()).first_method.values)
    if "ppv" in measures and result.design == "cohort":
        values |= ci(counts, Settings(), design="cohort").first_method.values
    elif "ppv" in measures:
        prevalence = np.tile(np.broadcast_to(np.asarray(result.prevalence), len(result)), 2)
        values |= ci(counts, Settings(), prevalence=pd.Series(prevalence)).first_method.values
    return {name: values[name, "estimate"].reshape(2, -1) for name in measures}


def _basis(cells: Array, is_paired: bool, counts_unclear: bool) -> str:
    own, comparator = cells.sum(axis=1)
    if np.isnan(own + comparator):
        return "no counts"
    if is_paired and counts_unclear:
        return f"{counted(own, 'participant')}, with unclear results counted as wrong"
    if is_paired:
        return f"{counted(own, 'participant')} with both results"
    return f"{own:,.0f} and {comparator:,.0f} participants, in separate groups"


def _add_cross_table(
    document: Document, comparison: Comparison, cells: Array, overlap: Array, rows: Sequence[int]
) -> None:
    if not rows:
        return
    (tp, fn, fp, tn), (other_tp, _, other_fp, _) = cells[..., rows]
    columns = {"Test result": ["Positive", "Negative"] * len(rows)}
    groups = ["With the condition", "Without the condition"]
    if comparison.measures["sensitivity"] != "sensitivity":
        groups = ["Comparator positive", "Comparator negative"]
    for group, positives, negatives, others, both in zip(
        groups, (tp, fp), (fn, tn), (other_tp, other_fp), overlap[:, rows], strict=True
    ):
        by_result = {
            "positive": (both, others - both),
            "negative": (positives - both, negatives - (others - both)),
        }
        for result, counts in by_result.items():
            in_order = np.column_stack(counts).ravel()
            columns[f"{group}: {comparison.comparator} {result}"] = numbers.whole_numbers(in_order)
    table = ReportTable(
        caption=f"Paired results of each test and {comparison.comparator}.",
        columns={**columns},
        subheadings={
            2 * i: f"{comparison.names[row]} ({comparison.bases[row]})"
            for i, row in enumerate(rows)
        },
    )
    document.add(SECTION, table)


def _methods(result: Result, comparator: str, has_predictive_values: bool) -> list[str]:
    sentences = [
        f"Each test was compared with {comparator} in independent groups. Differences in "
        "rates have the score intervals of Newcombe (1998b), and p-values from Pearson's "
        "chi-squared test."
    ]
    if OVERLAP[0] in result.read:
        sentences = [
            f"Each test was compared with {comparator} in the same participants. "
            "Differences in rates have the paired score intervals of Tango (1998), and p-values "
            "from McNemar's exact test."
        ]
    if has_predictive_values:
        test = "compare the likelihood ratios, as by Gu and Pepe (2009), at a fixed prevalence"
        if result.design == "cohort":
            test = "are from the weighted generalized score test of Kosinski (2013)"
        source = "Wilson (1927)" if result.design == "cohort" else "Gart and Nam (1988)"
        sentences.append(
            f"Differences in predictive values combine each test's interval by {source} as in Zou "
            f"and Donner (2008), and their p-values {test}."
        )
    return sentences
