"""`best_cutoff`."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice, check_whole
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import percent
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.prevalence import read_proportion
from pvframe._frames.notes import Note, note_where
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.subjects import cutoff_search, markers
from pvframe._stats.subjects.cutoff_search import CutoffRule
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    check_no_marker_cutoffs,
    cluster_numbers,
    directions_of,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.stratum_search import StratumSearch
from pvframe._stats.subjects.summary import summary
from pvframe._verbs.tabulate import check_pairing, tabulate

# It is given subjects, and starts these adjustments.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.KEEP,
    clusters=Use.APPLY,
    verification=Use.KEEP,
    copies=Use.KEEP,
)
# An NPV floor is easy if a test that halves the odds of disease would reach it.
_POOR_RATIO = 0.5


def best_cutoff(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    *,
    at_least: Mapping[str, float | str] | None = None,
    prevalence: float | str | None = None,
    direction: object = "auto",
    folds: int | None = None,
    seed: int = 0,
    against: Hashable = None,
    cluster: Any = None,
    workers: int | None = None,
    cutoff: object = None,
) -> Result:
    check_pairing(against, cluster)
    subject_arguments, cutoff, direction = with_reference_cutoff(
        frame, subject_arguments, cutoff, direction
    )
    check_no_marker_cutoffs(cutoff, subject_arguments)
    rule = _rule(at_least, prevalence, subject_arguments)
    for name, value, least in (("folds", folds, 2), ("seed", seed, 0), ("workers", workers, 1)):
        check_whole(name, least if value is None and name != "seed" else value, least)
    others = [against, getattr(cluster, "name", cluster)]
    subjects = read_subjects(frame, subject_arguments, others, direction)
    # One cutoff serves all groups of cases, so it is chosen on them together.
    has_case_groups, subjects = subjects.ungrouped is not None, subjects.without_case_groups()
    if has_case_groups and folds is not None:
        raise ValueError(
            f"{argument('folds')} gives rates for all cases together, so leave "
            f"{argument('case_groups')} out."
        )
    subject_arguments = replace(subject_arguments, markers=subjects.names.tolist())
    if against is not None and against not in subjects.names:
        with_comparator = subjects.with_comparator(against)
        if not markers.are_results(with_comparator.with_markers(np.array([-1])))[0]:
            subjects = with_comparator
    if folds is not None:
        check_whole("folds", folds, 2, max(len(frame) if subjects.weights is None else 1000, 2))
    directions = directions_of(direction, subjects.names, "auto", ">=", "<=")
    clusters = cluster_numbers(frame, cluster)
    result = _search(subjects, directions, rule, folds, seed, clusters, workers)
    if against is None and cluster is None and not has_case_groups:
        return result
    cutoffs = attach(result, Settings())
    return tabulate(
        frame,
        subject_arguments,
        cutoff=cutoffs,
        against=against,
        cluster=cluster,
        same_subjects=True,
    )


def _search(
    subjects: Subjects,
    directions: Array,
    rule: CutoffRule,
    folds: int | None,
    seed: int,
    clusters: Array | None,
    workers: int | None,
) -> Result:
    batches = list(markers.batches(subjects, np.arange(len(subjects.names)), "ordered"))
    strata = [
        StratumSearch(subjects, number, folds, seed, clusters)
        for number in range(len(subjects.keys))
    ]
    parts: list[dict[str, Array]] = [{} for _ in batches]

    def work(which: slice) -> None:
        batch = batches[which.start]
        block = markers.read(subjects, batch, "ordered")
        by_stratum = [
            stratum.search(block, directions[batch], rule)
            for stratum in strata or [StratumSearch(subjects, 0, folds, seed, clusters)]
        ]
        parts[which.start] = {
            name: np.array([columns[name] for columns in by_stratum])[: len(strata)]
            for name in by_stratum[0]
        }

    for_each_block(work, len(batches), 1, workers)
    order = np.argsort(np.concatenate(batches))
    columns = {name: np.hstack([part[name] for part in parts])[:, order] for name in parts[0]}
    notes = _notes({name: values.ravel() for name, values in columns.items()}, rule)
    result = summary(
        subjects, _with_finite_cutoffs(subjects, _reported(columns, directions, rule)), "cutoff"
    )
    return replace(result, by_method={"": replace(result.first_method, notes=notes)})


def _rule(at_least: object, prevalence: object, subject_arguments: SubjectArguments) -> CutoffRule:
    if not isinstance(at_least, Mapping | None):
        raise TypeError(
            f"{argument('at_least')} is a dict, such as {{'sensitivity': 0.95}}; got {at_least!r}."
        )
    floors = {}
    for name, floor in (at_least or {}).items():
        check_choice(f"Each name in {argument('at_least')}", name, *cutoff_search.FLOORS)
        floors[name] = read_proportion(floor, f"The floor on {name}")
    stated = None if prevalence is None else read_proportion(prevalence, "prevalence")
    if stated in (0, 1) or (stated is None and floors.keys() & {"ppv", "npv"}):
        raise ValueError(
            "Predictive values need a prevalence between 0 and 1, as in "
            f"{argument('prevalence', '5%')}."
        )
    return CutoffRule(floors, stated, subject_arguments.unresolved == "errors")


def _reported(columns: dict[str, Array], directions: Array, rule: CutoffRule) -> dict[str, Array]:
    cutoff, has_cutoff = columns["cutoff"], pd.notna(columns["cutoff"])
    signs = np.array(["<=", ">=", None], object)[np.where(has_cutoff, columns["rising"], 2)]
    numbers = {
        name: values for name, values in columns.items() if name not in cutoff_search.Choice._fields
    }
    if not has_cutoff.all():
        numbers = {name: np.where(has_cutoff, values, np.nan) for name, values in numbers.items()}
    if rule.prevalence is not None and "sensitivity_cross_validated" in numbers:
        sensitivity, specificity = (
            numbers[f"{rate}_cross_validated"] for rate in cutoff_search.FLOORS[:2]
        )
        ill, well = rule.prevalence, 1 - rule.prevalence
        with np.errstate(all="ignore"):
            numbers["ppv_cross_validated"] = (
                ill * sensitivity / (ill * sensitivity + well * (1 - specificity))
            )
            numbers["npv_cross_validated"] = (
                well * specificity / (well * specificity + ill * (1 - sensitivity))
            )
    positions = np.broadcast_to(np.arange(len(directions)), cutoff.shape)
    return {"marker": positions, "cutoff": cutoff, "direction": signs, **numbers}


def _with_finite_cutoffs(subjects: Subjects, columns: dict[str, Array]) -> dict[str, Array]:
    """Where only the censored values are positive, the rule is "< 0.5" and not "<= -inf"."""
    cutoffs, signs = columns["cutoff"], columns["direction"]
    for position, censoring in subjects.censoring.items():
        for end, sign, edge in ((-np.inf, "<", censoring.lowest), (np.inf, ">", censoring.highest)):
            is_end = (subjects.positions == position) & (cutoffs == end) & (signs == sign + "=")
            if np.isfinite(edge):
                cutoffs[is_end], signs[is_end] = edge, sign
    return columns


def _notes(columns: dict[str, Array], rule: CutoffRule) -> list[Note]:
    has_cutoff = pd.notna(columns["cutoff"])
    has_groups = (columns["cases"] > 0) & (columns["controls"] > 0)
    floors = " and ".join(f"{name} {percent(floor)}" for name, floor in rule.floors.items())
    useless = columns["tp"] * 1.0 * columns["tn"] <= columns["fp"] * 1.0 * columns["fn"]
    notes = [
        note_where(columns["cases"] == 0, "no cases with a value"),
        note_where(columns["controls"] == 0, "no controls with a value"),
        note_where(has_groups & (columns["distinct"] < 2), "the marker is constant"),
        note_where(
            has_groups & (columns["distinct"] > 1) & ~has_cutoff, f"no cutoff reaches {floors}"
        ),
        note_where(has_cutoff & useless, "this cutoff does no better than chance"),
    ]
    if "npv" in rule.floors and rule.prevalence is not None:
        floor, without = rule.floors["npv"], 1 - rule.prevalence
        is_easy = (1 - floor) * without >= _POOR_RATIO * rule.prevalence * floor
        text = f"a poor test reaches this NPV floor, as the NPV is {percent(without)} with no test"
        notes.append(note_where(has_cutoff & is_easy, text))
    if "sensitivity_cross_validated" in columns:
        lacking = has_cutoff & np.isnan(columns["sensitivity_cross_validated"])
        notes.append(note_where(lacking, "not cross-validated, as some folds have no cutoff"))
    return notes
