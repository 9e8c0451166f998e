"""What an ROC plot shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots.drawing import roc as drawing
from pvframe._display.plots.sizes import MOST_OVERLAID, check_count
from pvframe._frames.results.attach import attach
from pvframe._frames.results.labels import one_line
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import measure_text
from pvframe._stats.subjects.read_subjects import SubjectArguments, read_subjects
from pvframe._verbs.auc import HANDLING as AUC_HANDLING
from pvframe._verbs.auc import auc
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import tabulate

HANDLING = AUC_HANDLING
_SIGNS = {">=": "≥", "<=": "≤", ">": ">", "<": "<"}


def marked_cutoffs(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    cutoff: object,
    direction: Any,
    **search: Any,
) -> pd.DataFrame:
    """A row for each mark, with its marker, cutoff, direction and counts."""
    if not isinstance(cutoff, pd.DataFrame):
        check_count(len(read_subjects(frame, subject_arguments).names), MOST_OVERLAID, "markers")
    if cutoff is None:
        return attach(
            best_cutoff(frame, subject_arguments, direction=direction, **search), Settings()
        )
    if any(one is not None for one in search.values()):
        raise ValueError("at_least= and prevalence= are for a search, so leave cutoff= out.")
    direction = ">=" if isinstance(direction, str) and direction == "auto" else direction
    marks = attach(
        tabulate(frame, subject_arguments, cutoff=cutoff, direction=direction), Settings()
    )
    if "direction" not in marks:
        stated = marks["marker"].map(direction) if isinstance(direction, dict) else direction
        marks["direction"] = stated
    return marks


def directions_in(marks: pd.DataFrame) -> dict[Any, str]:
    first = marks.drop_duplicates("marker")
    return dict(zip(first["marker"], first["direction"].fillna(">="), strict=True))


def draw(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    marks: pd.DataFrame,
    settings: Settings,
    ax: Any = None,
    areas: Result | None = None,
) -> Any:
    """`areas` has a row for each marker, if they are known already."""
    directions = directions_in(marks)
    check_count(len(directions), MOST_OVERLAID, "markers")
    subject_arguments = replace(subject_arguments, markers=list(directions))
    areas = areas or auc(frame, settings, subject_arguments, direction=marks)
    inclusive = {name: sign[0] + "=" for name, sign in directions.items()}
    scan = attach(tabulate(frame, subject_arguments, cutoff="all", direction=inclusive), Settings())
    curves = []
    for (name, sign), area in zip(
        directions.items(), measure_text(areas.answer.interval("auc"), "auc"), strict=True
    ):
        points = np.hstack([np.zeros((2, 1)), _rates(scan[scan["marker"] == name])])
        own = marks[marks["marker"] == name]
        cutoffs = ", ".join(cutoff_text(sign, one) for one in own["cutoff"].dropna()[:3])
        words = f"{one_line(name)}: AUC {area or 'undefined'}" + (f"; {cutoffs}" if cutoffs else "")
        curves.append(drawing.Curve(words, np.sort(points, axis=1), _rates(own)))
    limits = ",\n".join(filter(None, [areas.limits_text(), areas.adjustments_text()]))
    return drawing.draw(curves, f"AUC with {limits}; marks at the cutoffs", ax)


def _rates(counts: pd.DataFrame) -> Array:
    tp, fn, fp, tn = counts[["tp", "fn", "fp", "tn"]].to_numpy(float).T
    with np.errstate(all="ignore"):
        return np.array([fp / (fp + tn), tp / (tp + fn)])


def cutoff_text(direction: str, cutoff: object) -> str:
    value = f"{cutoff:.6g}" if isinstance(cutoff, float) else one_line(cutoff)
    return f"{_SIGNS[direction]} {value}"
