"""Choose and rank the tests to show, and add their findings and their accuracy."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._core.measures import PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots import forest
from pvframe._display.plots.sizes import MAX_ROWS
from pvframe._display.report import findings, numbers, pictures, tables, wording
from pvframe._display.report.analysis import Analysis, analyse
from pvframe._display.report.document import (
    FINDINGS,
    Document,
    Paragraph,
    Picture,
    ReportTable,
    Text,
)
from pvframe._display.report.estimates import Estimates, ranked, ranking_measure
from pvframe._display.report.findings import ABBREVIATIONS, COMBINED_SCORE, Findings
from pvframe._display.report.request import Request
from pvframe._frames.inputs.roles import INDETERMINATE, RATES, UNRESOLVED_AS_ERRORS
from pvframe._frames.results import labels
from pvframe._frames.results.cutoff_text import cutoff_texts, exact_text
from pvframe._frames.results.result import Result
from pvframe._stats.subjects.counting import COMPARISONS

# By default a report shows all rows up to the first number, and otherwise the best few.
MAX_SHOWN_IN_FULL, _DEFAULT_TOP = 30, 10
_MAX_LEADING = 3
UNNAMED = "Index test"
_SECTION = "Accuracy"


@dataclass(frozen=True, kw_only=True)
class ShownTests:
    """The tests in Table 1."""

    analysis: Analysis
    # For each, its row in the analysis; or -1 for a combined score, which has its own.
    rows: Array
    # Those rows of the frame, and their results.
    counts: pd.DataFrame
    estimates: Estimates
    # The positions in the table of those that the findings describe. The first leads.
    described: list[int]
    is_ranked: bool
    # How many were chosen for their rank; None if all the rows are shown.
    n_selected: int | None
    # The comparator's counts, if it has a row of its own.
    comparator_cells: Array | None = None

    @property
    def is_score(self) -> Array:
        return np.asarray(self.rows < 0)

    @property
    def has_score(self) -> bool:
        """A combined score stands first."""
        return bool(self.is_score[0])


def select(
    frame: pd.DataFrame,
    settings: Settings,
    request: Request,
    row_names: Callable[[pd.DataFrame], list[str]],
    *,
    compete: bool = True,
    comparator_row: int | None = None,
) -> ShownTests:
    """Analyse all the rows, and choose those for Table 1.

    Rows that compete, as markers do, are ranked, and of many only the best are shown. Strata do not
    compete, so they keep their order and are all shown, if they fit.
    """
    most = MAX_SHOWN_IN_FULL if compete else MAX_ROWS
    top = request.top or (len(frame) if len(frame) <= most else _DEFAULT_TOP)
    is_selected = top < len(frame)
    settings = replace(settings, simultaneous=settings.simultaneous or is_selected)
    analysis = analyse(frame, settings, request)
    is_ranked = is_selected or (compete and len(frame) > 2)
    rows = ranked(analysis.first)[:top] if is_ranked else np.arange(len(frame))
    if comparator_row is not None and comparator_row not in rows:
        rows = np.append(rows, comparator_row)
    described = list(range(len(rows))) if len(frame) <= 2 else []
    is_comparator = rows == comparator_row
    if is_ranked:
        best = np.flatnonzero(~is_comparator)[:1]
        described = [*best.tolist(), *np.flatnonzero(is_comparator).tolist()]
    estimates = analysis.estimates(rows, row_names(frame.iloc[rows]))
    return ShownTests(
        analysis=analysis,
        rows=rows,
        counts=frame.iloc[rows],
        estimates=estimates,
        comparator_cells=estimates.cells[:, is_comparator] if is_comparator.any() else None,
        described=described,
        is_ranked=is_ranked,
        n_selected=top if is_selected else None,
    )


def leading(shown: ShownTests, *, with_score: bool = False) -> tuple[list[int], str]:
    """The positions of the tests that a long table shows, and a remark if they are not all."""
    positions = np.flatnonzero(~shown.is_score | with_score).tolist()
    remark = (
        " The combined score was not analysed in this way."
        if len(positions) < len(shown.rows)
        else ""
    )
    if len(positions) > _MAX_LEADING:
        described = [i for i in shown.described if i in positions]
        positions = list(dict.fromkeys([*described, *positions]))[:_MAX_LEADING]
        remark = f" Only the leading tests of Table\xa01 are shown.{remark}"
    return positions, remark


def names_with_cutoffs(
    counts: pd.DataFrame,
    keys: Sequence[Hashable] = (),
    subjects: pd.DataFrame | None = None,
    *,
    is_long: bool = False,
) -> list[str]:
    """Such as "crp ≥ 9.9", after any stratum, for rows from the verbs on subjects."""
    # In a long table the strata name the tests, and the one marker is just a column of values.
    has_one_marker = is_long and counts["marker"].nunique() == 1
    names = labels.joined([counts[key] for key in (keys if has_one_marker else (*keys, "marker"))])
    names = [COMBINED_SCORE if name == COMBINED_SCORE.lower() else name for name in names]
    pairs = zip(names, cutoffs_of(counts, subjects), strict=True)
    return [f"{name} {cutoff}".strip() for name, cutoff in pairs]


def cutoffs_of(counts: pd.DataFrame, subjects: pd.DataFrame | None) -> list[str]:
    if "cutoff" not in counts:
        return [""] * len(counts)
    if (
        "direction" not in counts
        or not counts["direction"][counts["cutoff"].notna()].isin(COMPARISONS).all()
    ):
        return ["" if pd.isna(value) else f"at {exact_text(value)}" for value in counts["cutoff"]]
    texts = cutoff_texts(counts, subjects)
    return [text.replace(" -", " −", 1).replace(" ", "\xa0", 1) for text in texts]


def add_findings(document: Document, shown: ShownTests, request: Request) -> list[Findings]:
    """The opening sentences and Table 1. It returns the findings at each prevalence."""
    analysis, estimates = shown.analysis, shown.estimates
    all_findings = findings.findings_of(document, estimates, request.stated_per)
    first, order = all_findings[0], _order_text(shown)
    paragraphs: list[Text] = [
        findings.describe(first, row, _opening(shown, row), in_full=row == shown.described[0])
        for row in shown.described
    ]
    if not shown.has_score:
        paragraphs.insert(0, _overview(shown, first))
    elif shown.comparator_cells is None:
        paragraphs.append(_overview(shown, first))
    document.add(FINDINGS, *(Paragraph(text) for text in paragraphs if text))
    if caveats := findings.caveats(first, shown.described or range(len(estimates))):
        document.add(FINDINGS, Paragraph(caveats, is_last=True))
    if estimates.predictive:
        findings.add_main_table(document, first, order)
    else:
        document.add(FINDINGS, tables.accuracy_table(document, estimates, order))
    wording.add_for_counts(
        document, analysis, has_indeterminate=bool(estimates.has_indeterminate.any())
    )
    document.numbers["Results"] = analysis.numbers()
    return all_findings


def _opening(shown: ShownTests, row: int) -> str:
    """The start of the sentence on a test, up to "the" before its sensitivity."""
    name, phrases = shown.estimates.names[row], []
    if len(shown.rows) > 1 or name.lower() not in (UNNAMED.lower(), "test", "result"):
        phrases.append(f"for {findings.name_in_prose(name)}")
    if shown.has_score and shown.is_ranked and row > 0 and shown.comparator_cells is None:
        phrases.append("the single marker that ranked first")
    counts, n_counted = shown.counts.iloc[row], shown.estimates.cells[:, row].sum()
    unclear = [counts.get(name) for name in (*INDETERMINATE, "missing_cases", "missing_controls")]
    is_left_out = any(isinstance(count, int | float | np.number) and count > 0 for count in unclear)
    if is_left_out and n_counted > 0 and str(counts.get(UNRESOLVED_AS_ERRORS)) != "True":
        phrases.append(f"among the {n_counted:,.0f} with a clear result")
    opening = ", ".join([*phrases, "the"])
    return opening[0].upper() + opening[1:]


def ranking_text(result: Result, subject: str = "The rows") -> str:
    title = findings.heading_of(ranking_measure(result))
    return f"{subject} are ranked by the lower confidence limit of the {title}."


def _order_text(shown: ShownTests) -> str:
    if not shown.is_ranked:
        return ""
    subject = "After the combined score, the rows" if shown.has_score else "The rows"
    text = ranking_text(shown.analysis.first, subject)
    if shown.n_selected is not None:
        text += f" They are the best {shown.n_selected:,} of {len(shown.analysis.frame):,}"
        text += (
            ", with the comparator."
            if len(shown.rows) - shown.has_score > shown.n_selected
            else "."
        )
    return text


def _overview(shown: ShownTests, first: Findings) -> str:
    """How the rows compare, where there are too many to describe each."""
    has_score = shown.has_score
    n_rows, n_shown = len(shown.analysis.frame), len(shown.rows) - has_score
    noun = "single markers" if has_score else "tests" if shown.is_ranked else "rows"
    noun = noun if "marker" in shown.counts else "rows"
    sentences, spread = [], findings.spread(first, int(has_score))
    if spread and (n_shown > 2 or (has_score and n_shown > 1)):
        among = f"the {n_shown:,} {noun} in Table\xa01"
        among += "" if shown.n_selected is None else f", picked from {n_rows:,}"
        sentences.append(f"Across {among}, {spread}.")
    elif shown.n_selected is not None:
        sentences.append(f"Table\xa01 shows {n_shown:,} of the {n_rows:,} {noun}.")
    lower = shown.analysis.first.first_method.values[ranking_measure(shown.analysis.first), "lower"]
    if shown.is_ranked and not has_score and len(np.unique(lower[lower >= 0])) > 1:
        measure = ABBREVIATIONS[ranking_measure(shown.analysis.first)]
        is_adjusted = shown.analysis.first.adjustments.is_simultaneous
        rank = "first" if shown.described[0] == 0 else "next after the comparator"
        sentences.append(
            f"By the lower confidence limit of the {measure}, "
            f"{findings.name_in_prose(shown.estimates.names[shown.described[0]])} ranked {rank}. "
            "Estimates that are picked as the best are optimistic; the confidence intervals are "
            f"{'' if is_adjusted else 'not '}adjusted for that."
        )
    return " ".join(sentences)


def add_accuracy(document: Document, shown: ShownTests, all_findings: list[Findings]) -> None:
    """The tables that follow Table 1, and the pictures. The first of a report opens it."""
    estimates = shown.estimates
    if estimates.predictive and estimates.rates is not None:
        document.add(_SECTION, tables.accuracy_table(document, estimates, ""))
    for picture in _pictures(shown, n_wanted=1 if document.has_picture else 2):
        document.add_picture(_SECTION, picture)
    if estimates.predictive:
        findings.add_expected_results(document, all_findings, "Expected results")


def _pictures(shown: ShownTests, n_wanted: int) -> list[Picture]:
    estimates, drawn = shown.estimates, []
    label, rates = numbers.ci_label(estimates.first), estimates.rates
    if rates is not None and estimates.predictive and len(estimates) <= 2:
        caption = f"Predictive values at every prevalence, with {label} bands."
        if not (estimates.are_ratios and shown.analysis.method == shown.analysis.ratio_method):
            caption += " They follow from the likelihood ratios, and so may differ from Table\xa01."
        is_rare = bool((np.asarray(estimates.predictive[0].prevalence) < 0.01).any())
        curves = pictures.prevalence_curves(rates, estimates.names, log=is_rare)
        drawn.append(Picture(caption, [curves]))
    elif estimates.predictive:
        results = dict.fromkeys(PREDICTIVE, estimates.predictive[0])
        pages = pictures.forest_pages(forest.ForestContent(results=results, names=estimates.names))
        ending = _ending(estimates.predictive[0], "Table\xa01")
        drawn.append(
            Picture(f"Predictive values {estimates.where[0]}{ending}", pages, is_fixed=True)
        )
    if rates is not None and len(drawn) < (n_wanted if len(estimates) > 2 else 1):
        drawn.append(rates_picture(estimates))
    return drawn


def rates_picture(estimates: Estimates, subject: str = "", table: str = "Table\xa01") -> Picture:
    results = dict.fromkeys(estimates.rate_measures, estimates.first)
    pages = pictures.forest_pages(forest.ForestContent(results=results, names=estimates.names))
    titles = " and ".join(ABBREVIATIONS.get(name, name) for name in estimates.rate_measures)
    return Picture(f"{titles.capitalize()}{subject}{_ending(estimates.first, table)}", pages)


def _ending(result: Result, table: str) -> str:
    remark = f" The notes to {table} apply here too." if result.adjustments_text() else ""
    return f" ({numbers.ci_label(result)}).{remark}"


def add_cross_validation(document: Document, shown: ShownTests, folds: int) -> None:
    """The rates from `best_cutoff`, with the cutoff chosen anew in each fold."""
    is_marker = ~shown.is_score
    columns: dict[str, Sequence[Text]] = {
        "Test": np.array(shown.estimates.names)[is_marker].tolist()
    }
    for rate in RATES:
        values = shown.counts[f"{rate}_cross_validated"].to_numpy(float, na_value=np.nan)
        columns[rate.title()] = numbers.estimates(values[is_marker], rate)
    legend = ""
    if shown.analysis.first.adjustments.is_simultaneous:
        legend = "The markers were selected in all the data, so the best are still optimistic."
    caption = (
        f"Estimates from {folds}-fold cross-validation, with the cutoff chosen within each fold."
    )
    document.add("Cross-validation", ReportTable(caption=caption, columns=columns, legend=legend))
