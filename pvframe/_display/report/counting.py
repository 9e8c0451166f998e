"""Find each marker's cutoff with the verb that fits it, and then tabulate them all together."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._display.report.request import Request
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CELLS, EFFECTIVE_CUTOFFS, Roles
from pvframe._frames.results.attach import attach
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.coding import NEGATIVE, POSITIVE
from pvframe._stats.subjects.counting import results_at
from pvframe._stats.subjects.long_form import names_tests, repeated_participants
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    per_marker,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import tabulate


@dataclass(frozen=True, kw_only=True)
class Tabulation:
    subjects: Subjects
    subject_arguments: SubjectArguments
    # The markers other than the comparator.
    tests: list[Hashable]
    # The markers that have cutoffs, and those among them whose cutoffs were searched for here.
    measured: list[Hashable]
    searched: list[Hashable]
    # A row for each test. The comparator's rows, if any, come last.
    counts: pd.DataFrame
    # The other tests' rows with the comparator's counts beside them, for `compare`.
    paired: pd.DataFrame | None
    # Whether the strata are different tests of the same people, and not subgroups; and if a column
    # says who they are, a number for each row's person.
    is_long: bool
    participant: Array | None

    @property
    def keys(self) -> list[Hashable]:
        return list(self.subjects.keys.columns)

    def block_of(self, name: Hashable) -> markers.MarkerBlock:
        """One marker's values, as they were read."""
        position = np.array([self.subjects.names.tolist().index(name)])
        kind: markers.Kind = "ordered" if name in self.measured else "results"
        return markers.read(self.subjects, position, kind)

    def results_of(self, row: "pd.Series[Any]") -> "pd.Series[Any]":
        """Each subject's result of the test in this row of counts; missing unless it is clear."""
        block, name = self.block_of(row["marker"]), row["marker"]
        codes = results_at(block, np.ones(1), ">=")[0]
        if name in self.measured:
            cutoff = block.encode_cutoffs(np.array([row["cutoff"]]), name)
            codes = results_at(block, cutoff, row["direction"])[0]
        results = pd.arrays.BooleanArray(codes == POSITIVE, ~np.isin(codes, (POSITIVE, NEGATIVE)))
        return pd.Series(results, name=f"{name} (result)")

    def measurements(self, names: Iterable[Hashable]) -> pd.DataFrame:
        """These markers as numbers, for shortening cutoffs. A censored one's stay as they are."""
        blocks = {name: self.block_of(name) for name in set(names).intersection(self.measured)}
        values = {name: block.values[0] for name, block in blocks.items()}
        return pd.DataFrame({name: x for name, x in values.items() if not np.isinf(x).any()})


def count(frame: pd.DataFrame, request: Request) -> Tabulation:
    arguments, cutoff, direction = with_reference_cutoff(
        frame, SubjectArguments.among(vars(request)), request.cutoff, request.direction
    )
    request, against = replace(request, cutoff=cutoff, direction=direction), request.against

    def call(verb: Any, names: list[Hashable], **options: Any) -> pd.DataFrame:
        return attach(verb(frame, replace(arguments, markers=names), **options), Settings())

    saved: list[Hashable] = []
    if isinstance(request.cutoff, pd.DataFrame):
        saved = SavedCutoffs.read(request.cutoff, frame, request.by, argument("cutoff")).names
        if request.markers is None:
            arguments = replace(arguments, markers=saved)
    tests, not_markers = _test_names(frame, arguments, request)
    # The findings are for all cases together. Their groups get a table of their own.
    arguments = replace(arguments, case_groups=None)
    subjects = read_subjects(frame, replace(arguments, markers=tests), direction=direction)
    subjects = replace(subjects, not_markers=not_markers)
    if against is not None:
        subjects = subjects.with_comparator(against)

    # Each marker has a stated cutoff, has a saved one, is binary, or needs a search.
    names, is_binary = subjects.names, markers.are_results(subjects)
    stated = _stated_cutoffs(request.cutoff, names, is_binary)
    signs = dict(
        zip(
            names.tolist(),
            per_marker(request.direction, names, argument("direction"), None),
            strict=True,
        )
    )
    saved = [name for name in saved if name in signs]
    has_cutoff = {*saved, *stated}
    binary = [name for name in names[is_binary].tolist() if name not in has_cutoff]
    searched = [name for name in names[~is_binary].tolist() if name not in has_cutoff]

    parts = []
    if binary:
        parts.append(call(tabulate, binary).assign(cutoff=None, direction=None))
    if stated:
        directions = {name: signs[name] or ">=" for name in stated}
        part = call(tabulate, [*stated], cutoff=stated, direction=directions)
        parts.append(part.assign(direction=part["marker"].map(directions.get)))
    if saved:
        parts.append(call(tabulate, saved, cutoff=request.cutoff))
    if searched:
        directions = {name: signs[name] or "auto" for name in searched}
        parts.append(call(best_cutoff, searched, direction=directions, **search_options(request)))
    elif (request.at_least or request.folds) and not request.combine:
        raise ValueError(
            f"{argument('at_least')} and {argument('folds')} are for a search, but no marker "
            "needs a cutoff."
        )

    cutoffs = _concat(parts)
    options = {"cutoff": cutoffs, "same_subjects": EFFECTIVE_CUTOFFS in cutoffs}
    # Each test is counted on all who have its result. Only a comparison needs both results.
    everyone = tests if against is None else [*tests, against]
    counts = call(tabulate, everyone, cluster=request.cluster, **options)
    paired = None
    if against is not None:
        paired = call(tabulate, tests, against=against, cluster=request.cluster, **options)
        is_comparator = (counts["marker"] == against).to_numpy()
        counts = counts.iloc[np.argsort(is_comparator, kind="stable")].reset_index(drop=True)
    participant = repeated_participants(subjects, request.cluster)
    return Tabulation(
        tests=tests,
        is_long=participant is not None or names_tests(subjects, len(tests)),
        participant=participant,
        subjects=subjects,
        subject_arguments=arguments,
        measured=[*stated, *saved, *searched],
        searched=searched,
        counts=counts,
        paired=paired,
    )


def settings_for(settings: Settings, keys: list[Hashable]) -> Settings:
    """A column of strata must not be read as a count, even if it is called "cases"."""
    return replace(settings, columns=dict.fromkeys(Roles(keys).candidates.keys() - set(CELLS)))


def _test_names(
    frame: pd.DataFrame, arguments: SubjectArguments, request: Request
) -> tuple[list[Hashable], list[Hashable]]:
    """The markers other than the comparator, and the columns that were left out as labels."""
    cluster_column = getattr(request.cluster, "name", request.cluster)
    subjects = read_subjects(frame, arguments, [cluster_column])
    tests = [name for name in subjects.names.tolist() if name != request.against]
    if not tests:
        raise ValidationError(
            f"There is no marker to compare with {argument('against')}. Name another."
        )
    return tests, subjects.not_markers


def _stated_cutoffs(cutoff: object, names: Any, is_binary: Any) -> dict[Hashable, Any]:
    """Map markers to their cutoffs. A cutoff for all markers skips the binary ones."""
    if isinstance(cutoff, pd.DataFrame):
        return {}
    values = per_marker(cutoff, names, argument("cutoff"), None)
    if not isinstance(cutoff, Mapping | pd.Series):
        values[is_binary] = None
    return {
        name: value for name, value in zip(names.tolist(), values, strict=True) if value is not None
    }


def _concat(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate as objects, so that one part's dtypes do not convert another's values."""
    return pd.concat([part.astype(object) for part in parts]).infer_objects()


def search_options(request: Request) -> dict[str, Any]:
    needs_prevalence = bool({"ppv", "npv"} & set(request.at_least or ()))
    if needs_prevalence and request.design == "cohort":
        raise ValueError(
            "A floor on a predictive value is at a stated prevalence. Pass "
            f"{argument('prevalence')} in place of {argument('design', 'cohort')}, or set the "
            "floor on a rate."
        )
    return {
        "at_least": request.at_least,
        "prevalence": request.prevalences[0] if needs_prevalence else None,
        "folds": request.folds,
        "cluster": request.cluster,
    }
