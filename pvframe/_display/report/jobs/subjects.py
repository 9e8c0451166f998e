"""A report on one row per subject: count each marker, at its cutoff or at the best one."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted, listed, number_text
from pvframe._display.plots import roc
from pvframe._display.plots.sizes import MOST_OVERLAID
from pvframe._display.report import pictures, tables, wording
from pvframe._display.report.counting import Tabulation, count
from pvframe._display.report.document import Document, Picture, ReportTable
from pvframe._display.report.findings import NO_RESULT
from pvframe._display.report.jobs import rows
from pvframe._display.report.jobs.rows import SEARCH_NOTE
from pvframe._display.report.request import Request
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.roles import CELLS, EFFECTIVE_CUTOFFS, Roles
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._stats.combined_score.saved_scores import with_scores
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.read_subjects import UNVERIFIED, SubjectArguments, Subjects
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.auc import auc
from pvframe._verbs.tabulate import tabulate

_MOST_NAMED = 30


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if settings.columns:
        raise ValueError(
            f"{argument('columns')} names counts, which a report on subjects makes itself."
        )
    frame, cutoff = with_scores(frame, SubjectArguments.among(vars(request)), request.cutoff)
    request = replace(request, cutoff=cutoff)
    tabulation = count(frame, request)
    keys = groups.as_labels(request.by)

    def row_names(part: pd.DataFrame) -> list[str]:
        names = labels.joined([part[column] for column in (*keys, "marker")])
        return [
            f"{name} {cutoff}".strip()
            for name, cutoff in zip(names, _cutoff_texts(part), strict=True)
        ]

    was_searched = tabulation.counts.get(
        EFFECTIVE_CUTOFFS, pd.Series(index=tabulation.counts.index)
    ).notna()
    fixed = set(tabulation.measured) - {
        *tabulation.searched,
        *tabulation.counts["marker"][was_searched],
    }
    is_excluded = tabulation.subjects.is_left_out
    n_excluded = 0 if is_excluded is None else int(is_excluded.sum())
    document.methods += wording.for_subjects(
        request, len(frame), n_excluded, len(tabulation.searched), bool(fixed)
    )
    # A column of strata must not be read as a count, even if it is called "cases".
    ignored = dict.fromkeys(Roles(keys).candidates.keys() - set(CELLS))
    selection = rows.add_rows(
        document, tabulation.counts, replace(settings, columns=ignored), request, row_names
    )
    if tabulation.paired is not None:
        rows.add_comparison(
            document, tabulation.paired, selection, request, labels.one_line(request.against)
        )
    if tabulation.measured and not keys and request.cluster is None:
        _add_curves(document, tabulation, selection)
    if request.folds is not None and tabulation.searched:
        _add_cross_validation(document, tabulation.counts, selection, request.folds)
    if request.case_groups is not None:
        _add_case_groups(document, tabulation, selection, request)
    document.columns_read += _columns_read(tabulation, request)
    _add_left_out(document, tabulation, selection, request)


def _cutoff_texts(counts: pd.DataFrame) -> list[str]:
    pairs = zip(counts["direction"].tolist(), counts["cutoff"].tolist(), strict=True)
    return ["" if pd.isna(cutoff) else roc.cutoff_text(sign, cutoff) for sign, cutoff in pairs]


def _add_curves(document: Document, tabulation: Tabulation, selection: rows.Selection) -> None:
    """Compute every marker's area, so that the limits are adjusted for the same selection."""
    frame, counts = tabulation.subjects.frame, tabulation.counts
    directions = roc.directions_in(counts[counts["marker"].isin(tabulation.measured)])
    subject_arguments = replace(
        tabulation.subject_arguments, markers=list(directions), unresolved="exclude"
    )
    areas = auc(
        frame,
        selection.settings,
        subject_arguments,
        direction=counts[counts["marker"].isin(directions)],
    )
    document.numbers["AUC"] = attach(areas, selection.settings)
    marked = counts.iloc[selection.rows]
    marked = marked[marked["marker"].isin(tabulation.measured) & marked["cutoff"].notna()]
    drawn = marked["marker"].drop_duplicates().tolist()[:MOST_OVERLAID]
    if not drawn:
        return
    positions = {marker: i for i, marker in enumerate(directions)}
    drawn_areas = areas.take(np.array([positions[marker] for marker in drawn]))
    axes = roc.draw(
        frame,
        subject_arguments,
        marked[marked["marker"].isin(drawn)],
        selection.settings,
        None,
        drawn_areas,
    )
    simultaneous = " that hold for all markers at once" if areas.adjustments.is_simultaneous else ""
    caption = (
        f"ROC curves with their cutoffs, and areas (AUC) with {areas.limits_text()}{simultaneous}."
    )
    document.pictures.append(Picture(caption, [pictures.detached(axes)]))
    document.methods.append(wording.AREAS)


def _add_case_groups(
    document: Document, tabulation: Tabulation, selection: rows.Selection, request: Request
) -> None:
    """Each group's sensitivity at the cutoffs that were chosen for all cases together."""
    cutoffs = tabulation.counts.iloc[selection.rows]
    arguments = replace(tabulation.subject_arguments, markers=None, case_groups=request.case_groups)
    result = tabulate(
        tabulation.subjects.frame,
        arguments,
        cutoff=cutoffs.drop(columns=cutoffs.filter(like="both_").columns),
        cluster=request.cluster,
        same_subjects=EFFECTIVE_CUTOFFS in cutoffs,
    )
    counts, keys = attach(result, Settings()), list(result.rows)
    ignored = dict.fromkeys(Roles(keys).candidates.keys() - set(CELLS))
    settings = replace(selection.settings, columns=ignored, correct_verification=False)
    rates = accuracy(counts, settings)
    tp, fn = counts[["tp", "fn"]].to_numpy(float).T
    columns = {
        "Test": labels.joined([counts["marker"]]),
        "Cases": labels.joined([counts[key] for key in keys]),
        "n/N": tables.fractions(tp, fn),
        **tables.measure_columns(rates.answer, "sensitivity"),
    }
    document.tables.append(
        ReportTable(
            caption=f"Sensitivity in each group of cases, with {rates.limits_text()}.",
            columns=columns,
            notes=[rates.answer.notes_of(row) for row in range(len(counts))],
        )
    )
    document.numbers["Groups of cases"] = attach(rates, settings)


def _add_cross_validation(
    document: Document, counts: pd.DataFrame, selection: rows.Selection, folds: int
) -> None:
    columns: dict[str, Any] = {"Test": selection.names}
    for rate in ("sensitivity", "specificity"):
        values = counts[f"{rate}_cross_validated"].iloc[selection.rows].tolist()
        columns[rate.title()] = [
            NO_RESULT if pd.isna(value) else number_text(value) for value in values
        ]
    caption = (
        f"Estimates from {folds}-fold cross-validation, with the cutoff chosen within each fold."
    )
    if len(selection.rows) < len(counts) or selection.predictive.adjustments.is_simultaneous:
        caption += " The markers were selected on all the data, so the best are still optimistic."
    document.tables.append(ReportTable(caption=caption, columns=columns))


def _columns_read(tabulation: Tabulation, request: Request) -> list[tuple[Hashable, str]]:
    def column_names(value: Any) -> list[Hashable]:
        if isinstance(value, pd.Series):
            return [value.name or "(a Series)"]
        return groups.as_labels(value)

    meanings = (
        (request.truth, "the reference standard"),
        (request.by, "the stratum"),
        (request.case_groups, "the group of cases"),
        (tabulation.subjects.not_markers, "an identifier or a label, so not analysed"),
        (request.cluster, "whose sample each row is"),
        (request.weights, "how many subjects each row stands for"),
    )
    read = [(name, meaning) for value, meaning in meanings for name in column_names(value)]
    searched, measured = set(tabulation.searched), set(tabulation.measured)
    kinds: dict[str, list[Hashable]] = {}
    for name in tabulation.subjects.names.tolist():
        if name in searched:
            kind = "a measurement, at its best cutoff"
        elif name in measured:
            kind = "a measurement, at the stated cutoff"
        else:
            kind = "a yes-or-no result"
        if name == request.against:
            kind += ", as the comparator"
        kinds.setdefault(kind, []).append(name)
    for kind, names in kinds.items():
        if len(names) > _MOST_NAMED:
            read.append((f"{counted(len(names), 'column')}: {listed(names, 3)}", kind))
        else:
            read += [(name, kind) for name in names]
    for side in ("positive", "negative", "indeterminate", "below", "above"):
        meaning = f"{side} all measured values" if side in ("below", "above") else side
        stated = getattr(request, side)
        by_column = stated if isinstance(stated, Mapping) else {"Any": stated}
        for name, codes in by_column.items():
            if codes is not None:
                read.append((name, f"{meaning} where it is {listed(groups.as_labels(codes), 12)}"))
    return read


def _add_left_out(
    document: Document, tabulation: Tabulation, selection: rows.Selection, request: Request
) -> None:
    subjects, index = tabulation.subjects, tabulation.subjects.frame.index
    unverified = subjects.status == UNVERIFIED
    remark = (
        " (used only to correct for verification)"
        if selection.settings.correct_verification
        else ""
    )
    document.left_out.append(
        (f"No result of the reference standard{remark}", index[subjects.is_unverified].tolist())
    )
    if subjects.is_left_out is not None:
        document.left_out.append(("Another diagnosis", index[subjects.is_left_out].tolist()))
    names = dict.fromkeys(
        [*tabulation.counts["marker"].iloc[selection.rows].tolist(), request.against]
    )
    for name in names:
        if name is None or request.unresolved != "exclude":
            continue
        lacking = (
            _lacks_result(subjects, name, is_measured=name in tabulation.measured) & ~unverified
        )
        scope = "every comparison" if name == request.against else "that marker"
        reason = f"No clear result for {labels.one_line(name)}, so left out of {scope}"
        document.left_out.append((reason, index[lacking].tolist()))
    if SEARCH_NOTE in tabulation.counts:
        failed = tabulation.counts[
            tabulation.counts["tp"].isna() & tabulation.counts[SEARCH_NOTE].notna()
        ]
        for note, part in failed.groupby(failed[SEARCH_NOTE].to_numpy(object), sort=False):
            document.left_out.append((f"Markers with no cutoff: {note}", part["marker"].tolist()))


def _lacks_result(subjects: Subjects, name: Hashable, *, is_measured: bool) -> Any:
    batch = np.array([subjects.names.tolist().index(name)])
    values = markers.read(subjects, batch, "ordered" if is_measured else "results").values[0]
    return pd.isna(values)
