"""Give each marker to the verb that fits it, and count them all together."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._display.report.request import Request
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.results.attach import attach
from pvframe._stats.subjects.markers import are_results
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    per_marker,
    read_subjects,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import tabulate


@dataclass(frozen=True, kw_only=True)
class Counted:
    subjects: Subjects
    subject_arguments: SubjectArguments
    # The markers that have cutoffs, and those among them whose cutoffs were searched for here.
    measured: list[Hashable]
    searched: list[Hashable]
    # A row for each test, with any comparator's last; and the others' rows, for `compare`.
    counts: pd.DataFrame
    paired: pd.DataFrame | None


def count(frame: pd.DataFrame, request: Request) -> Counted:
    subject_arguments, against, cutoff = (
        SubjectArguments.among(vars(request)),
        request.against,
        request.cutoff,
    )
    saved: list[Hashable] = []
    if isinstance(cutoff, pd.DataFrame):
        saved, cutoff = SavedCutoffs.read(cutoff, frame, request.by, "cutoff=").names, None
        subject_arguments = replace(
            subject_arguments, markers=saved if request.markers is None else request.markers
        )
    subjects = read_subjects(
        frame, subject_arguments, [getattr(request.cluster, "name", request.cluster)]
    )
    tests = [name for name in subjects.names.tolist() if name != against]
    if not tests:
        raise ValidationError("There is no marker to compare with against=. Name another.")
    subjects = read_subjects(frame, replace(subject_arguments, markers=tests))
    subjects = subjects if against is None else subjects.with_comparator(against)

    def run(verb: Any, markers: list[Hashable], **options: Any) -> pd.DataFrame:
        return attach(
            verb(frame, replace(subject_arguments, markers=markers), **options), Settings()
        )

    names, is_result = subjects.names.tolist(), are_results(subjects)
    cutoffs = per_marker(cutoff, subjects.names, "cutoff=", None)
    cutoffs[is_result & (not isinstance(cutoff, Mapping | pd.Series))] = None
    signs = dict(
        zip(names, per_marker(request.direction, subjects.names, "direction=", None), strict=True)
    )
    stated = {name: value for name, value in zip(names, cutoffs, strict=True) if value is not None}
    saved = [name for name in saved if name in signs]
    settled = {*saved, *stated}
    searched = [name for name in subjects.names[~is_result].tolist() if name not in settled]
    results = [name for name in subjects.names[is_result].tolist() if name not in settled]

    rules = [run(tabulate, results).assign(cutoff=None, direction=None)] if results else []
    if stated:
        directions = {name: signs[name] or ">=" for name in stated}
        counts = run(tabulate, [*stated], cutoff=stated, direction=directions)
        rules.append(counts.assign(direction=counts["marker"].map(directions.get)))
    if saved:
        rules.append(run(tabulate, saved, cutoff=request.cutoff))
    if searched:
        directions = {name: signs[name] or "auto" for name in searched}
        rules.append(run(best_cutoff, searched, direction=directions, **_search_options(request)))
    elif request.at_least or request.folds:
        raise ValueError("at_least= and folds= are for a search, but no marker needs a cutoff.")

    every_rule = pd.concat([rule.astype(object) for rule in rules]).infer_objects()
    options = {"cutoff": every_rule, "same_subjects": "effective_cutoffs" in every_rule}
    counts = paired = run(tabulate, tests, against=against, cluster=request.cluster, **options)
    if against is not None:
        both = (paired, run(tabulate, [against], **options))
        counts = pd.concat(
            [part.astype(object) for part in both], ignore_index=True
        ).infer_objects()
    return Counted(
        subjects=subjects,
        subject_arguments=subject_arguments,
        measured=[*stated, *saved, *searched],
        searched=searched,
        counts=counts.drop(
            columns=counts.filter(like="comparator").columns.difference(subjects.keys.columns)
        ),
        paired=None if against is None else paired,
    )


def _search_options(request: Request) -> dict[str, Any]:
    needs_prevalence = bool({"ppv", "npv"} & set(request.at_least or ()))
    if needs_prevalence and request.design == "cohort":
        raise ValueError(
            "A floor on a predictive value is at a stated prevalence. Pass prevalence= in "
            "place of design='cohort', or set the floor on a rate."
        )
    return {
        "at_least": request.at_least,
        "prevalence": request.prevalences[0] if needs_prevalence else None,
        "folds": request.folds,
        "cluster": request.cluster,
    }
