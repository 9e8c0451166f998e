"""A report on one row per subject: count each marker, at its cutoff or at the best one."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.text import counted, listed, number_text
from pvframe._display.plots import roc
from pvframe._display.plots.sizes import MOST_OVERLAID
from pvframe._display.report import pictures, wording
from pvframe._display.report.document import Document, Picture, ReportTable
from pvframe._display.report.findings import NO_RESULT
from pvframe._display.report.jobs import rows
from pvframe._display.report.jobs.counting import Counted, count
from pvframe._display.report.jobs.rows import SEARCH_NOTE
from pvframe._display.report.request import Request
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.roles import CELLS, EFFECTIVE_CUTOFFS, Roles
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.read_subjects import UNVERIFIED, Subjects
from pvframe._verbs.auc import auc

_MOST_NAMED = 30


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if settings.columns:
        raise ValueError("columns= names counts, which a report on subjects makes itself.")
    found = count(frame, request)
    keys = groups.as_labels(request.by)

    def name(part: pd.DataFrame) -> list[str]:
        names = labels.joined([part[one] for one in (*keys, "marker")])
        return [f"{one} {rule}".strip() for one, rule in zip(names, _rules(part), strict=True)]

    was_searched = found.counts.get(EFFECTIVE_CUTOFFS, pd.Series(index=found.counts.index)).notna()
    fixed = set(found.measured) - {*found.searched, *found.counts["marker"][was_searched]}
    document.methods += wording.for_subjects(request, len(frame), len(found.searched), bool(fixed))
    # A stratum's name is no count, whatever it is called.
    ignored = dict.fromkeys(Roles(keys).candidates.keys() - set(CELLS))
    shown = rows.add_rows(document, found.counts, replace(settings, columns=ignored), request, name)
    if found.paired is not None:
        rows.add_comparison(
            document, found.paired, shown, request, labels.one_line(request.against)
        )
    if found.measured and not keys and request.cluster is None:
        _add_curves(document, found, shown)
    if request.folds is not None and found.searched:
        _add_cross_validation(document, found.counts, shown, request.folds)
    document.read += _columns_read(found, request)
    _add_left_out(document, found, shown, request)


def _rules(counts: pd.DataFrame) -> list[str]:
    pairs = zip(counts["direction"].tolist(), counts["cutoff"].tolist(), strict=True)
    return ["" if pd.isna(cutoff) else roc.cutoff_text(sign, cutoff) for sign, cutoff in pairs]


def _add_curves(document: Document, found: Counted, shown: rows.Shown) -> None:
    """The areas are for all markers, so that their limits allow for the same pick as the rest."""
    frame, counts = found.subjects.frame, found.counts
    directions = roc.directions_in(counts[counts["marker"].isin(found.measured)])
    subject_arguments = replace(
        found.subject_arguments, markers=list(directions), unresolved="exclude"
    )
    areas = auc(
        frame,
        shown.settings,
        subject_arguments,
        direction=counts[counts["marker"].isin(directions)],
    )
    document.numbers["AUC"] = attach(areas, shown.settings)
    marks = counts.iloc[shown.rows]
    marks = marks[marks["marker"].isin(found.measured) & marks["cutoff"].notna()]
    drawn = marks["marker"].drop_duplicates().tolist()[:MOST_OVERLAID]
    if not drawn:
        return
    places = {marker: at for at, marker in enumerate(directions)}
    taken = areas.take(np.array([places[marker] for marker in drawn]))
    axes = roc.draw(
        frame, subject_arguments, marks[marks["marker"].isin(drawn)], shown.settings, None, taken
    )
    together = " that hold for all markers at once" if areas.adjustments.is_simultaneous else ""
    caption = (
        f"ROC curves with their cutoffs, and areas (AUC) with {areas.limits_text()}{together}."
    )
    document.pictures.append(Picture(caption, [pictures.detached(axes)]))
    document.methods.append(wording.AREAS)


def _add_cross_validation(
    document: Document, counts: pd.DataFrame, shown: rows.Shown, folds: int
) -> None:
    columns: dict[str, Any] = {"Test": shown.names}
    for rate in ("sensitivity", "specificity"):
        values = counts[f"{rate}_cross_validated"].iloc[shown.rows].tolist()
        columns[rate.title()] = [number_text(one) if one == one else NO_RESULT for one in values]
    caption = (
        f"Estimates from {folds}-fold cross-validation, with the cutoff chosen within each fold."
    )
    if len(shown.rows) < len(counts) or shown.predictive.adjustments.is_simultaneous:
        caption += " The markers were selected on all the data, so the best are still optimistic."
    document.results.append(ReportTable(caption=caption, columns=columns))


def _columns_read(found: Counted, request: Request) -> list[tuple[Hashable, str]]:
    def named(given: Any) -> list[Hashable]:
        return (
            [given.name or "(a Series)"]
            if isinstance(given, pd.Series)
            else groups.as_labels(given)
        )

    meanings = (
        (request.truth, "the reference standard"),
        (request.by, "the stratum"),
        (request.cluster, "whose sample each row is"),
        (request.weights, "how many subjects each row stands for"),
    )
    read = [(name, meaning) for given, meaning in meanings for name in named(given)]
    searched, measured = set(found.searched), set(found.measured)
    kinds: dict[str, list[Hashable]] = {}
    for name in found.subjects.names.tolist():
        kind = "a measurement, at the stated cutoff" if name in measured else "a yes-or-no result"
        kind = "a measurement, at its best cutoff" if name in searched else kind
        kinds.setdefault(
            kind + (", as the comparator" if name == request.against else ""), []
        ).append(name)
    for kind, names in kinds.items():
        many = f"{counted(len(names), 'column')}: {listed(names, 3)}"
        read += [(many, kind)] if len(names) > _MOST_NAMED else [(name, kind) for name in names]
    for side in ("positive", "negative", "indeterminate"):
        stated = getattr(request, side)
        for name, codes in stated.items() if isinstance(stated, Mapping) else [("Any", stated)]:
            if codes is not None:
                read.append((name, f"{side} where it is {listed(groups.as_labels(codes), 12)}"))
    return read


def _add_left_out(document: Document, found: Counted, shown: rows.Shown, request: Request) -> None:
    subjects, index = found.subjects, found.subjects.frame.index
    unverified = subjects.status == UNVERIFIED
    use = " (used only to correct for verification)" if shown.settings.correct_verification else ""
    document.left_out.append(
        (f"No result of the reference standard{use}", index[unverified].tolist())
    )
    named = dict.fromkeys([*found.counts["marker"].iloc[shown.rows].tolist(), request.against])
    for name in (one for one in named if one is not None and request.unresolved == "exclude"):
        lacking = _lacks_result(subjects, name, name in found.measured) & ~unverified
        scope = "every comparison" if name == request.against else "that marker"
        reason = f"No clear result for {labels.one_line(name)}, so left out of {scope}"
        document.left_out.append((reason, index[lacking].tolist()))
    if SEARCH_NOTE in found.counts:
        failed = found.counts[found.counts["tp"].isna() & found.counts[SEARCH_NOTE].notna()]
        for note, part in failed.groupby(failed[SEARCH_NOTE].to_numpy(object), sort=False):
            document.left_out.append((f"Markers with no cutoff: {note}", part["marker"].tolist()))


def _lacks_result(subjects: Subjects, name: Hashable, is_measured: bool) -> Any:
    batch = np.array([subjects.names.tolist().index(name)])
    values = markers.read(subjects, batch, "ordered" if is_measured else "results").values[0]
    return values != values
