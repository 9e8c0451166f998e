"""Each subgroup beside the overall row, and compared with one of them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import suggestion
from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._display.plots.sizes import MAX_ROWS
from pvframe._display.report import findings, footnotes, numbers, tables, wording
from pvframe._display.report.analysis import analyse
from pvframe._display.report.comparison import notes_on
from pvframe._display.report.counting import Tabulation
from pvframe._display.report.document import (
    FINDINGS,
    Document,
    Paragraph,
    ReportTable,
    Text,
    UsersHeading,
)
from pvframe._display.report.estimates import Estimates
from pvframe._display.report.request import Request
from pvframe._display.report.sections import index_tests, paired
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._files.writing.flat import flat
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._verbs.compare import compare

_SECTION = "Subgroups"


def add(
    document: Document, strata: Tabulation, shown: ShownTests, request: Request, reference: int
) -> None:
    counts, title = strata.counts, UsersHeading(" and ".join(map(labels.one_line, strata.keys)))
    analysis = analyse(counts, shown.analysis.settings, request)
    document.numbers[_SECTION] = analysis.numbers()
    positions, remark = index_tests.leading(shown)
    if len(positions) * len(strata.subjects.keys) > MAX_ROWS:
        text = (
            f"The {len(strata.subjects.keys):,} subgroups are too many to show. The workbook of "
            "this report has them all."
        )
        document.add(_SECTION, Paragraph(text))
        return
    subgroup = np.array(labels.joined([counts[key] for key in strata.keys]), object)
    names = [*map(" ".join, zip(subgroup, _own_cutoffs(strata, shown), strict=True))]
    rows_by_test = [
        _rows_of(counts, shown.counts.iloc[position], len(strata.subjects.keys))
        for position in positions
    ]
    parts = []
    for position, rows in zip(positions, rows_by_test, strict=True):
        overall = replace(shown.estimates.take(np.array([position])), names=["Overall"])
        parts.append(
            overall.followed_by(analysis.estimates(rows, [names[row].strip() for row in rows]))
        )
    test_names = [shown.estimates.names[position] for position in positions]
    if shown.counts["marker"].iloc[positions].isin(strata.searched).any():
        remark += (
            " A cutoff in brackets was chosen in that subgroup, so those counts need not add up to "
            "the overall ones."
        )
    document.add(_SECTION, _table(document, parts, test_names, title, remark))
    document.add(
        _SECTION,
        index_tests.rates_picture(parts[0], f" of {test_names[0]}, by {title}", "the table above"),
    )
    _add_sentence(document, parts[0], shown, positions[0], title)
    if request.cluster is not None:
        text = (
            "The subgroups are not compared, as no method here allows for several samples per "
            "participant."
        )
        document.add(_SECTION, Paragraph(text))
    elif len(strata.subjects.keys) > 1:
        _add_comparison(document, strata, shown, reference, rows_by_test, test_names, title)


def reference_stratum(strata: Tabulation, against: Hashable) -> int:
    """The subgroup that `against` names, or else the first."""
    keys = strata.subjects.keys
    if against is None:
        return 0
    names = labels.key_labels(keys)
    wanted = ", ".join(map(labels.one_line, against if isinstance(against, tuple) else [against]))
    if wanted not in names:
        hint = suggestion(against, [*strata.subjects.frame.columns, *names])
        raise ValidationError(
            f"{argument('against', against)} names neither a column nor a subgroup.{hint} The "
            f"subgroups are {listed(map(repr, names), 12)}."
        )
    return names.index(wanted)


def _add_sentence(
    document: Document, with_overall: Estimates, shown: ShownTests, position: int, title: str
) -> None:
    """It joins the findings only if it is about the test that they lead with."""
    rates_only = findings.findings_of(document, replace(with_overall, predictive=[]), None)[0]
    if len(with_overall) > 2 and (spread := findings.spread(rates_only, first_row=1)):
        of_test = f" for {shown.estimates.names[position]}" if len(shown.estimates) > 1 else ""
        text = f"Across the {len(with_overall) - 1} subgroups by {title}{of_test}, {spread}."
        document.add(FINDINGS if position in shown.described[:1] else _SECTION, Paragraph(text))


def _own_cutoffs(strata: Tabulation, shown: ShownTests) -> list[str]:
    texts = index_tests.cutoffs_of(strata.counts, strata.measurements(shown.counts["marker"]))
    is_own = strata.counts["marker"].isin(strata.searched).tolist()
    return [f"({text})" if own and text else "" for text, own in zip(texts, is_own, strict=True)]


def _rows_of(counts: pd.DataFrame, overall: "pd.Series[Any]", n_strata: int) -> Array:
    """A test's row in each stratum. Its marker may have several stated cutoffs."""
    is_same = (counts["marker"] == overall["marker"]).to_numpy()
    if is_same.sum() > n_strata:
        is_same = is_same & (counts["cutoff"] == overall["cutoff"]).to_numpy()
    return np.flatnonzero(is_same)


def _table(
    document: Document, parts: list[Estimates], test_names: list[str], title: str, remark: str
) -> ReportTable:
    estimates = replace(parts[0], heading=title, are_ratios=False)
    for part in parts[1:]:
        estimates = estimates.followed_by(part)
    first = findings.findings_of(document, estimates, None)[0]
    columns = findings.key_columns(first) | tables.rate_columns(estimates)
    measures = PREDICTIVE if estimates.predictive else ()
    columns |= {findings.heading_of(name): first.column(name) for name in measures}
    where = f" The predictive values are {estimates.where[0]}." if measures else ""
    return ReportTable(
        caption=f"Results overall and by {title} "
        f"({numbers.ci_label(estimates.first)}).{where}{remark}",
        columns=columns,
        subheadings={i * len(parts[0]): name for i, name in enumerate(test_names)},
        notes=[
            old + new
            for old, new in zip(first.notes, tables.fraction_notes(estimates), strict=True)
        ],
        legend=findings.abbreviations(*estimates.rate_measures, *measures)
        + tables.fraction_legend(estimates),
        is_fixed=bool(measures),
    )


def _add_comparison(
    document: Document,
    strata: Tabulation,
    shown: ShownTests,
    reference: int,
    rows_by_test: list[Array],
    test_names: list[str],
    title: str,
) -> None:
    settings = replace(shown.analysis.settings, correct_verification=False, errors="coerce")
    # The subgroups go by number, as two may print alike.
    counts = strata.counts
    keys, subgroup = groups.split(counts, strata.keys)
    numbered = flat(counts.drop(columns=strata.keys)).assign(subgroup=subgroup)
    # The rates need no prevalence, and neither does a cohort.
    result = compare(numbered, settings, design="cohort", between="subgroup", against=reference)
    measures = dict(list(paired.compared_measures(shown.analysis).items())[: len(RATES)])
    subgroup_names = np.array(labels.key_labels(keys), object)
    compared = attach(result, settings).assign(subgroup=subgroup_names[subgroup])
    document.numbers["Comparison of subgroups"] = paired.without_unused(compared, measures)
    rows = np.concatenate([rows[subgroup[rows] != reference] for rows in rows_by_test])
    result, names = result.take(rows), subgroup_names[subgroup[rows]].tolist()
    columns: dict[str, Sequence[Text]] = {title: names}
    notes: list[list[str]] = [paired.notes_on_correction(shown.analysis) for _ in rows]
    for name, shown_name in measures.items():
        heading = findings.heading_of(shown_name)
        differences = result.first_method.interval(f"{name}_difference")
        columns[f"{heading}: difference"] = numbers.intervals(differences, f"{name}_difference")
        columns[f"{heading}: p"] = numbers.p_values(result.first_method.values[name, "p"])
        for row, of_row in enumerate(footnotes.notes_by_row(result.first_method, len(rows))):
            of_row = [note for note in of_row if "comparator's" not in note]
            notes[row] += notes_on(name, of_row, keep_title=True)
    table = ReportTable(
        caption=f"Each subgroup minus the subgroup {subgroup_names[reference]}, in percentage "
        f"points ({numbers.ci_label(result)}).",
        columns=columns,
        subheadings={i * (len(rows) // len(test_names)): name for i, name in enumerate(test_names)},
        notes=footnotes.for_readers(document, notes, names),
        legend="CI, confidence interval. Differences were taken before rounding.",
    )
    document.add(_SECTION, table)
    adjusted = "" if result.adjustments.is_simultaneous else "not "
    sentence = (
        f"Each subgroup was compared with the subgroup {subgroup_names[reference]} as an "
        "independent group of participants, with the score intervals of Newcombe (1998b) and "
        f"Pearson's chi-squared test. These comparisons are {adjusted}adjusted for their number."
    )
    document.add_methods(wording.COMPARISONS, [sentence])
