"""The methods section's sentences on subjects: who has the condition, and each test's cutoff."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.text import in_words, percent
from pvframe._display.report import wording
from pvframe._display.report.counting import Tabulation
from pvframe._display.report.document import FINDINGS, Document, Paragraph
from pvframe._display.report.request import Request
from pvframe._frames.inputs.prevalence import read_proportion
from pvframe._frames.inputs.roles import EFFECTIVE_CUTOFFS
from pvframe._frames.results.cutoff_text import cutoff_text
from pvframe._frames.results.labels import one_line
from pvframe._stats.subjects.read_subjects import CASE, CONTROL
from pvframe._stats.subjects.reading_notes import is_routine

CUTOFFS = "Cutoffs"
_MAX_DIAGNOSES, _MAX_NAMED = 20, 4


def add(
    document: Document, tabulation: Tabulation, request: Request, *, is_corrected: bool
) -> None:
    document.add_methods(wording.DATA, _for_reference(tabulation, request, is_corrected))
    document.add_methods(wording.DATA, _for_results(tabulation, request))
    document.add_methods(CUTOFFS, _for_cutoffs(tabulation, request))


def add_sentence_on_floors(document: Document, tabulation: Tabulation, request: Request) -> None:
    """The findings would otherwise seem to have found a rate that was only asked for."""
    if request.at_least and (tabulation.searched or request.combine):
        document.add(
            FINDINGS, Paragraph(f"Each cutoff is that with {cutoff_rule(request.at_least)}.")
        )


def _for_reference(tabulation: Tabulation, request: Request, is_corrected: bool) -> Iterator[str]:
    subjects = tabulation.subjects
    name = one_line(subjects.truth.name) or "the reference standard"

    def values(rows: np.ndarray) -> str:
        distinct = sorted(map(one_line, subjects.truth[rows].unique().tolist()))
        if len(distinct) > _MAX_DIAGNOSES:
            distinct[_MAX_DIAGNOSES:] = ["another value"]
        return in_words(distinct, "or")

    subject, states = "The condition was taken as", ("present", "absent")
    if request.agreement:
        subject, states = "The comparator was taken as", ("positive", "negative")
    groups = [subjects.status == status for status in (CASE, CONTROL)]
    if (rule := subjects.reference.cutoff) is not None:
        yield f"{subject} {states[0]} where {name} was {cutoff_text(rule.direction, rule.cutoff)}."
    elif all(group.any() for group in groups):
        present, absent = map(values, groups)
        yield (
            f"{subject} {states[0]} where {name} was {present}, and {states[1]} where it was "
            f"{absent}."
        )
    if subjects.is_left_out is not None and subjects.is_left_out.any():
        yield (
            f"Those in whom it was {values(subjects.is_left_out)} were left out, so the results "
            "hold only where nobody who is tested has such a diagnosis."
        )
    if subjects.is_unverified.any() and not is_corrected:
        yield "Those with no such result were left out of the estimates."


def _for_results(tabulation: Tabulation, request: Request) -> Iterator[str]:
    unresolved = tabulation.counts.filter(regex="^(missing|indeterminate)_(cases|controls)$")
    if (unresolved == 0).all(axis=None):
        yield "No test result was missing or indeterminate."
    elif request.unresolved == "exclude":
        yield "Missing and indeterminate test results were left out of that test's estimates."
    else:
        yield "Missing and indeterminate test results were counted as wrong."
    if tabulation.subjects.censoring:
        yield "Values beyond a detection limit were ranked below, or above, all measured values."
    notes = (note for notes in tabulation.subjects.marker_notes.values() for note in notes)
    if any(map(is_routine, notes)):
        yield (
            "Some values carried a footnote mark, as those at an assay's limit often do. They were "
            "taken as measured, and the appendix counts them."
        )
    if request.weights is not None:
        yield "Each row of the data stood for as many participants as its weight."
    if request.cluster is not None:
        yield "All rates are per sample, and not per participant."


def _for_cutoffs(tabulation: Tabulation, request: Request) -> Iterator[str]:
    counts = tabulation.counts
    without_cutoff = set(tabulation.searched) - set(counts["marker"][counts["tp"].notna()])
    searched = set(tabulation.searched) - without_cutoff
    is_from_search = counts.get(EFFECTIVE_CUTOFFS, pd.Series(index=counts.index)).notna()
    earlier = set(counts["marker"][is_from_search]) - set(tabulation.searched)

    def named(markers: set[Hashable]) -> str:
        names = [one_line(name) for name in tabulation.measured if name in markers]
        return in_words(names) if len(names) <= _MAX_NAMED else f"{len(names):,} markers"

    if fixed := set(tabulation.measured) - searched - earlier - without_cutoff:
        yield f"For {named(fixed)}, the cutoff was taken as fixed before these data were seen."
    if earlier:
        yield f"For {named(earlier)}, an earlier analysis chose the cutoff in the same data."
    if searched:
        chosen = "cutoff and its direction were" if request.direction is None else "cutoff was"
        yield (
            f"For {named(searched)}, the {chosen} chosen in the same data, so the results are "
            f"exploratory. Each cutoff is the observed value with {cutoff_rule(request.at_least)}, "
            "and is printed with as few digits as give the same results."
        )


def cutoff_rule(floors: Mapping[str, float | str] | None) -> str:
    if not floors:
        return "the largest index of Youden (1950)"
    rule = "the largest index of Youden (1950)"
    if floors.keys().isdisjoint({"specificity", "ppv"}):
        rule = "the highest specificity"
    elif floors.keys().isdisjoint({"sensitivity", "npv"}):
        rule = "the highest sensitivity"
    constraints = " and ".join(
        f"{MEASURES[name].title} at least {percent(read_proportion(floor, name))}"
        for name, floor in floors.items()
    )
    return f"{rule} among those with {constraints}"
