"""What an ROC plot shows."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._display.plots.drawing import roc as drawing
from pvframe._display.plots.sizes import MAX_OVERLAID, check_count
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.roles import CELLS, READING_NOTE
from pvframe._frames.results.attach import attach
from pvframe._frames.results.cutoff_text import cutoff_text, cutoff_texts
from pvframe._frames.results.labels import one_line
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import measure_text
from pvframe._stats.combined_score import columns, saved_scores
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.reading_notes import TAKEN_AS_CASES
from pvframe._stats.subjects.saved_cutoffs import RULE
from pvframe._verbs.auc import HANDLING as AUC_HANDLING
from pvframe._verbs.auc import auc
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import tabulate

HANDLING = AUC_HANDLING


def roc(
    frame: pd.DataFrame,
    settings: Settings,
    subject_arguments: SubjectArguments,
    *,
    cutoff: object,
    direction: object,
    at_least: object,
    prevalence: object,
    ax: Any,
) -> Any:
    subject_arguments, cutoff, direction = with_reference_cutoff(
        frame, subject_arguments, cutoff, direction
    )
    cross_validated: list[drawing.Curve] = []
    if isinstance(cutoff, pd.DataFrame) and saved_scores.has_formulas(cutoff):
        # On its own subjects, a score shows the cross-validated curve that its row holds.
        frame, rows, was_fitted = saved_scores.score(frame, subject_arguments, cutoff)
        if subject_arguments.markers is not None:
            names = groups.as_labels(subject_arguments.markers)
            is_named = rows["marker"].isin(names).to_numpy()
            rows, was_fitted = rows[is_named], was_fitted[is_named]
        cross_validated, cutoff = cross_validated_curves(rows[was_fitted]), rows[~was_fitted]
        if cross_validated and was_fitted.all():
            return drawing.draw(cross_validated, "AUC with its CI; marks at the cutoffs", ax)
        if cross_validated:
            subject_arguments = replace(subject_arguments, markers=None)
    marked = marked_cutoffs(
        frame, subject_arguments, cutoff, direction, at_least=at_least, prevalence=prevalence
    )
    # A picture has no column of notes. Who is a case is what the arguments themselves say.
    if READING_NOTE in marked:
        for name, notes in zip(marked["marker"], marked[READING_NOTE], strict=True):
            for note in filter(None, notes.split("; ")):
                if not note.startswith(TAKEN_AS_CASES):
                    warnings.warn(f"For {name!r}, {note}.", UserWarning, stacklevel=5)
    return draw(frame, subject_arguments, marked, settings, ax, cross_validated)


def draw(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    marked: pd.DataFrame,
    settings: Settings,
    ax: Any = None,
    others: Sequence[drawing.Curve] = (),
) -> Any:
    curves, caption = curves_of(frame, subject_arguments, marked, settings)
    return drawing.draw([*others, *curves], caption, ax)


def cross_validated_curves(rows: pd.DataFrame) -> list[drawing.Curve]:
    limits = ["auc_estimate", "auc_lower", "auc_upper"]
    if len(rows) and not {columns.ROC_CURVE, *limits} <= set(rows.columns):
        raise ValueError(
            "The score was fitted to these subjects, so its curve must come from its row. Keep "
            f"the row's columns {columns.ROC_CURVE} and {', '.join(limits)}."
        )
    curves = []
    for name, of_score in rows.groupby("marker", sort=False):
        row = of_score.iloc[0]
        (area,) = measure_text(row[limits].to_numpy(float)[:, None], "auc")
        label = f"{one_line(name)}: AUC {area}, cross-validated, with {interval_label(row)}"
        if pd.notna(row["cutoff"]):
            label += f"; {cutoff_text(row['direction'], row['cutoff'])}"
        points = columns.read_curve(row[columns.ROC_CURVE])
        curves.append(drawing.Curve(label, points, _rates(of_score)))
    return curves


def interval_label(row: "pd.Series[Any]") -> str:
    """Such as "95% CI", for the area in a row from `combine_markers`, whose note has the level."""
    level = re.search(r"([\d.]+%) limits", str(row.get("auc_note")))
    return f"{level[1]} CI" if level else "CI"


def marked_cutoffs(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    cutoff: object,
    direction: Any,
    **search_options: Any,
) -> pd.DataFrame:
    """Return a row for each cutoff to mark, with its marker, direction and counts."""
    if not isinstance(cutoff, pd.DataFrame):
        names = read_subjects(frame, subject_arguments).names
        subject_arguments = replace(subject_arguments, markers=names.tolist())
    if cutoff is None:
        return attach(
            best_cutoff(frame, subject_arguments, direction=direction, **search_options), Settings()
        )
    if any(value is not None for value in search_options.values()):
        raise ValueError(
            f"{argument('at_least')} and {argument('prevalence')} are for a search, so leave "
            f"{argument('cutoff')} out."
        )
    if isinstance(direction, str) and direction == "auto":
        direction = ">="
    marked = attach(
        tabulate(frame, subject_arguments, cutoff=cutoff, direction=direction), Settings()
    )
    if "direction" not in marked:
        is_by_marker = isinstance(direction, dict)
        marked["direction"] = marked["marker"].map(direction) if is_by_marker else direction
    return marked


def directions_in(marked: pd.DataFrame) -> dict[Any, str]:
    first = marked.drop_duplicates("marker")
    return dict(zip(first["marker"], first["direction"].fillna(">="), strict=True))


def curves_of(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    marked: pd.DataFrame,
    settings: Settings,
    areas: Result | None = None,
) -> tuple[list[drawing.Curve], str]:
    """The curves of the markers in `marked`, and a caption. Of too many, it keeps the best.

    Pass `areas`, with a row for each marker, if they are computed already.
    """
    directions = directions_in(marked)
    check_count(min(len(directions), MAX_OVERLAID), MAX_OVERLAID, "markers")
    subject_arguments = replace(subject_arguments, markers=list(directions))
    subject_arguments, *_ = with_reference_cutoff(frame, subject_arguments, marked, None)
    areas = areas or auc(frame, settings, subject_arguments, direction=marked)
    limits = ", ".join(filter(None, [areas.limits_text(), areas.adjustments_text()]))
    caption = f"AUC with {limits}; marks at the cutoffs"
    if len(directions) > MAX_OVERLAID:
        caption += f"; the {MAX_OVERLAID} of {len(directions):,} markers with the largest AUC"
        best = np.argsort(-areas.first_method.interval("auc")[0], kind="stable")[:MAX_OVERLAID]
        pairs = list(directions.items())
        directions, areas = dict(pairs[position] for position in best), areas.take(best)
        marked = marked[marked["marker"].isin(list(directions))]
        subject_arguments = replace(subject_arguments, markers=list(directions))

    def counts(**rule: Any) -> pd.DataFrame:
        return attach(tabulate(frame, subject_arguments, **rule), Settings())

    inclusive = {name: sign[0] + "=" for name, sign in directions.items()}
    all_cutoffs = counts(cutoff="all", direction=inclusive)
    # The rows may count fewer subjects than the curves do, such as those who had a comparator too.
    at_cutoffs = counts(cutoff=marked[[*RULE, "tp"]])
    if _totals(at_cutoffs) != _totals(marked):
        caption += "; all subjects with a value are included"
    curves = []
    area_texts = measure_text(areas.first_method.interval("auc"), "auc")
    for name, area in zip(directions, area_texts, strict=True):
        points = np.hstack([np.zeros((2, 1)), _rates(all_cutoffs[all_cutoffs["marker"] == name])])
        label = f"{one_line(name)}: AUC {area or 'undefined'}"
        rows = marked[(marked["marker"] == name) & marked["cutoff"].notna()]
        if cutoffs := cutoff_texts(rows[:3], frame):
            label += f"; {', '.join(cutoffs)}"
        marks = _rates(at_cutoffs[at_cutoffs["marker"] == name])
        curves.append(drawing.Curve(label, np.sort(points, axis=1), marks))
    return curves, caption


def _totals(counts: pd.DataFrame) -> set[float]:
    return set(counts[list(CELLS)].astype(float).sum(axis=1, skipna=False).dropna())


def _rates(counts: pd.DataFrame) -> Array:
    """The false-positive rates and the sensitivities."""
    tp, fn, fp, tn = counts[["tp", "fn", "fp", "tn"]].to_numpy(float).T
    with np.errstate(all="ignore"):
        return np.array([fp / (fp + tn), tp / (tp + fn)])
