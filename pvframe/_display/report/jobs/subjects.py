"""A report on one row per subject: count each marker, at its cutoff or at the best one."""

from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._display.report import comparison, subject_methods
from pvframe._display.report.counting import count, settings_for
from pvframe._display.report.document import Document, Paragraph
from pvframe._display.report.request import Request
from pvframe._display.report.sections import (
    areas,
    case_groups,
    index_tests,
    paired,
    participants,
    score,
    subgroups,
    subject_data,
)
from pvframe._frames.inputs import groups
from pvframe._frames.results import labels
from pvframe._stats.combined_score.saved_scores import with_scores
from pvframe._stats.subjects.read_subjects import SubjectArguments


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if settings.columns:
        raise ValueError(
            f"{argument('columns')} names counts, which a report on subjects makes itself."
        )
    saved_formulas, keys = request.cutoff, groups.as_labels(request.by)
    frame, cutoff = with_scores(frame, SubjectArguments.among(vars(request)), request.cutoff)
    request = replace(request, cutoff=cutoff)
    reference_group: Hashable = None
    if keys and request.against is not None and request.against not in frame.columns:
        reference_group, request = request.against, replace(request, against=None)

    # With subgroups, the findings are for everyone together.
    main = by_stratum = count(frame, request)
    has_subgroups = bool(keys) and not by_stratum.is_long and not _has_strata(cutoff, keys)
    if has_subgroups:
        reference = subgroups.reference_stratum(by_stratum, reference_group)
        main = count(frame, replace(request, by=None, markers=by_stratum.tests))
    elif reference_group is not None:
        raise ValueError(
            f"{argument('against', reference_group)} names no column, and this report has no "
            "subgroups to compare. Name the comparator's column, or leave it out."
        )
    settings = settings_for(settings, keys)
    has_one_comparator = main.paired is not None and not main.keys
    shown = index_tests.select(
        main.counts,
        settings,
        request,
        lambda rows: index_tests.names_with_cutoffs(
            rows, main.keys, main.measurements(rows["marker"]), is_long=main.is_long
        ),
        compete=not main.keys or main.is_long,
        comparator_row=len(main.counts) - 1 if has_one_comparator else None,
    )
    combined = None
    if request.combine:
        combined = score.analysed(score.fit(main, settings, request), settings, request)
        shown = score.put_first(combined, shown)
    has_areas = bool(main.measured) and not request.agreement
    all_areas = areas.measure(main, shown.analysis.settings, request) if has_areas else None

    # The sections, in the order in which they are printed.
    subject_methods.add(document, main, request, is_corrected=settings.correct_verification)
    participants.add_sentence(document, main, request)
    subject_methods.add_sentence_on_floors(document, main, request)
    if combined is not None:
        score.add_sentence(document, main, request)
    findings = index_tests.add_findings(document, shown, request)
    if all_areas is not None:
        areas.add_curves(document, main, all_areas, shown)
    participants.add(document, main, shown, request)
    index_tests.add_accuracy(document, shown, findings)
    if combined is not None:
        score.add_fit(document, combined, main, request)
        score.add_formulas(document, combined.counts)
    score.add_formulas(document, saved_formulas, keys, is_applied=True)
    if all_areas is not None:
        areas.add_table(document, main, all_areas, shown, request)
    if has_one_comparator and pd.isna(main.counts["tp"].iloc[-1]):
        text = "There is no comparison, as no cutoff could be found for the comparator."
        document.add(comparison.SECTION, Paragraph(text))
    elif main.paired is not None:
        if combined is not None:
            score.add_comparison(document, combined, main, request)
        paired.add(document, main.paired, shown, labels.one_line(request.against))
    if request.folds is not None and main.searched:
        index_tests.add_cross_validation(document, shown, request.folds)
    if has_subgroups:
        subgroups.add(document, by_stratum, shown, request, reference)
    if request.case_groups is not None:
        case_groups.add(document, main, shown, request)
    subject_data.add(document, by_stratum, shown, request)


def _has_strata(cutoff: object, keys: list[Hashable]) -> bool:
    """Whether these are saved cutoffs for each stratum, so that there is none for everyone."""
    names = [*cutoff.columns, *cutoff.index.names] if isinstance(cutoff, pd.DataFrame) else []
    return any(key in names for key in keys)
