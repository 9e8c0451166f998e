"""`tabulate`: subjects by markers into one row of counts per marker."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_switches
from pvframe._core.numerics import Array
from pvframe._frames.inputs import verification
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import (
    COMPARATOR_CUTOFFS,
    COMPARATOR_UNVERIFIED,
    EFFECTIVE_CUTOFFS,
    SIMULTANEOUS,
    UNVERIFIED,
    VERIFIED_ON_OTHER_TEST,
)
from pvframe._frames.notes import note_by_row
from pvframe._frames.results.attach import repeat_keys
from pvframe._frames.results.result import MethodResult, Result, plain
from pvframe._stats.subjects import counting, cutoffs, markers, saved_cutoffs
from pvframe._stats.subjects.cell_counter import CellCounter, cell_counter_for
from pvframe._stats.subjects.coding import MISSING
from pvframe._stats.subjects.cutoffs import Tests
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    column_for,
    read_subjects,
)
from pvframe._stats.subjects.saved_cutoffs import COMPARATOR_RULE, RULE, SavedCutoffs

# These are what a frame of cutoffs may bring. Clusters and verification are counted afresh.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.KEEP,
    verification=Use.KEEP,
    copies=Use.APPLY,
)


def tabulate(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    *,
    cutoff: object = None,
    direction: object = ">=",
    against: Hashable = None,
    cluster: Any = None,
    same_subjects: bool | None = None,
) -> Result:
    check_pairing(against, cluster)
    if isinstance(cutoff, pd.DataFrame):
        if not isinstance(direction, str) or direction != ">=":
            raise ValueError(
                "The frame for cutoff= has its own directions, so leave direction= out."
            )
        saved = SavedCutoffs.read(cutoff, frame, subject_arguments.by, "cutoff=")
        return _at_saved_cutoffs(frame, subject_arguments, saved, against, cluster, same_subjects)
    if same_subjects is not None:
        raise ValueError("same_subjects= is for a frame from .pv.best_cutoff(), given as cutoff=.")
    subjects = read_subjects(frame, subject_arguments, [against, getattr(cluster, "name", cluster)])
    comparator = None
    if against is not None:
        comparator = _comparator_results(subjects, against, cutoff, direction)
        cutoff, direction = (_without(one, against, subjects) for one in (cutoff, direction))
    counter = cell_counter_for(subjects, comparator, cluster_numbers(frame, cluster))
    columns = counted(subjects, cutoffs.tests_for(subjects, cutoff, direction), counter)
    if cutoff is None:
        del columns["cutoff"]
    return summary(subjects, columns)


def check_pairing(against: Hashable, cluster: Any) -> None:
    if against is not None and cluster is not None:
        raise ValueError(
            "cluster= cannot be combined with against=, as no limits here allow for both. Compare "
            "on one sample per subject, or count each test with cluster= alone."
        )


def counted(subjects: Subjects, tests: Tests, counter: CellCounter) -> dict[str, Array]:
    """Each column, indexed by stratum and test. `marker` has the markers' places."""
    parts = [
        {
            "marker": one.markers[:, None],
            "cutoff": one.cutoffs[:, None],
            **counter.columns(one.counts),
        }
        for one in cutoffs.count(subjects, tests, counter.classes)
    ]
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    order = np.argsort(columns["marker"][:, 0], kind="stable")
    shape = counter.strata, len(order)
    return {name: np.broadcast_to(values[order].T, shape) for name, values in columns.items()}


def summary(subjects: Subjects, columns: dict[str, Array], family: str | None = None) -> Result:
    """A row for each stratum and test, from columns that are indexed by them."""
    columns = columns | _verified_on_other_test(columns)
    flat: dict[str, Any] = {name: values.flatten() for name, values in columns.items()}
    flat["marker"] = subjects.names.take(flat["marker"])
    return Result(
        rows=repeat_keys(subjects.keys, columns["marker"].shape[1], flat),
        by_method={"": MethodResult(plain(flat))},
        family=family,
        is_summary=True,
        trailing=(VERIFIED_ON_OTHER_TEST,),
    )


def _verified_on_other_test(columns: Mapping[str, Array]) -> dict[str, Array]:
    """The column that marks the tests whose own results do not explain who was verified, if any."""
    if UNVERIFIED[0] not in columns or not any((columns[role] > 0).any() for role in UNVERIFIED):
        return {}
    tp, fn, fp, tn = (np.nan_to_num(columns[cell]) for cell in ("tp", "fn", "fp", "tn"))
    unverified = np.nan_to_num(np.array([columns[role] for role in UNVERIFIED]))
    own = best = verification.g_statistic(np.array([tp + fp, fn + tn]), unverified)
    if COMPARATOR_UNVERIFIED in columns:
        verified_positives = columns["comparator_tp"] + columns["comparator_fp"]
        positives = np.nan_to_num(np.array([verified_positives, columns[COMPARATOR_UNVERIFIED]]))
        negatives = np.array([tp + fn + fp + tn, unverified.sum(axis=0)]) - positives
        best = np.maximum(own, verification.g_statistic(*np.stack([positives, negatives], axis=1)))
    marked = verification.depends_on_other_test(own, best.max(axis=1, keepdims=True), own.shape[1])
    marked &= tp + fn + fp + tn > 0
    return {VERIFIED_ON_OTHER_TEST: marked} if marked.any() else {}


def _without(argument: object, against: Hashable, subjects: Subjects) -> object:
    if isinstance(argument, Mapping) and against not in subjects.names:
        return {name: value for name, value in argument.items() if name != against}
    return argument


def _comparator_results(
    subjects: Subjects, against: Hashable, cutoff: Any, direction: Any
) -> Array:
    alone, first = (
        subjects.with_comparator(against).with_markers(np.array([-1])),
        np.zeros(1, np.intp),
    )
    if isinstance(cutoff, Mapping | pd.Series):
        cutoff = cutoff.get(against)
    elif cutoff is not None and markers.read(alone, first, "ordered").are_yes_or_no()[0]:
        cutoff = None
    if cutoff is None:
        return np.asarray(
            counting.results_at(markers.read(alone, first, "results"), np.ones(1), ">=")[0]
        )
    direction = direction.get(against, ">=") if isinstance(direction, Mapping) else direction
    (given,) = cutoffs.tests_for(alone, cutoff, direction).cutoffs
    if len(given) != 1:
        raise ValueError(f"against= needs one cutoff, as in cutoff={ {against: 10} }.")
    block = markers.read(alone, first, "ordered")
    return np.asarray(
        counting.results_at(block, block.encode_cutoffs(given, against), direction)[0]
    )


def cluster_numbers(frame: pd.DataFrame, cluster: Any) -> Array | None:
    if cluster is None:
        return None
    if isinstance(cluster, list):
        raise TypeError("cluster= is one column. Join several into one that names each subject.")
    column = column_for(frame, cluster, "cluster=")
    numbers, _ = pd.factorize(column)
    if (numbers < 0).any():
        row = column.index[int(numbers.argmin())]
        raise ValidationError(
            f"Row {show(row)}, column {show(column.name)}: the subject is missing. Say whose "
            "sample it is, or drop the row."
        )
    return numbers


def _at_saved_cutoffs(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    saved: SavedCutoffs,
    against: Hashable,
    cluster: Any,
    same_subjects: bool | None,
) -> Result:
    """Each row of the frame of cutoffs is a test, in the strata that it was chosen in."""
    if subject_arguments.markers is None:
        subject_arguments = replace(
            subject_arguments, markers=[name for name in saved.names if name != against]
        )
    subjects = everyone = read_subjects(frame, subject_arguments)
    if against is not None:
        everyone, saved = subjects.with_comparator(against), saved.with_comparator(frame, against)
    saved = saved.with_results(everyone)
    tests = saved.tests(subjects)
    saved.check_strata(subjects, tests)
    searched = _were_searched(saved, everyone, same_subjects)

    comparator, about_comparator = None, dict[str, Array]()
    if against is not None:
        alone = everyone.with_markers(np.array([-1]))
        comparator, about_comparator = _saved_comparator(saved, alone, tests, searched)
    counter = cell_counter_for(subjects, comparator, cluster_numbers(frame, cluster))
    counts, rows = saved.counts(subjects, tests, counter), tests.rows
    has_rule = np.append(saved.table["cutoff"].notna().to_numpy(), True) | saved.is_result
    if not has_rule[rows].all():
        counts = {name: np.where(has_rule[rows], values, np.nan) for name, values in counts.items()}
    columns = {"marker": np.broadcast_to(tests.markers[:, None], rows.shape)}
    columns |= {name: saved.table[name].infer_objects().to_numpy()[rows] for name in RULE[1:]}
    columns |= counts | _about_search(saved, subjects, rows, searched) | about_comparator
    result = summary(subjects, {name: values.T for name, values in columns.items()})

    # The rows keep the order of the frame of cutoffs, within each stratum.
    source, stratum = rows.T.ravel(), np.arange(rows.shape[1]).repeat(len(rows))
    order = np.lexsort((source, stratum))
    order = order[source[order] >= 0]
    result = result.take(order)
    if "cutoff_note" in saved.table and EFFECTIVE_CUTOFFS in columns:
        notes = saved.table["cutoff_note"].to_numpy(object, na_value="")[source[order]]
        answer = replace(result.answer, notes=[note_by_row(notes.tolist())])
        result = replace(result, by_method={"": answer}, family="cutoff")
    return replace(result, rows=result.rows.reset_index(drop=True))


def _were_searched(saved: SavedCutoffs, subjects: Subjects, same_subjects: bool | None) -> Array:
    if same_subjects is None:
        return saved.were_searched(subjects)
    check_switches(same_subjects=same_subjects)
    if same_subjects and EFFECTIVE_CUTOFFS not in saved.table:
        raise ValidationError(
            "same_subjects=True needs the column effective_cutoffs in the frame for cutoff=, as "
            ".pv.best_cutoff() gives it."
        )
    return np.append(np.full(len(saved.table), bool(same_subjects)), False)


def _about_search(
    saved: SavedCutoffs, subjects: Subjects, rows: Array, searched: Array
) -> dict[str, Array]:
    """What the search knew of itself, for the subjects whom it saw. New subjects owe it nothing."""
    if not searched[rows].any():
        return {}
    names: list[Hashable] = [EFFECTIVE_CUTOFFS]
    if len(saved.keys) == len(subjects.keys.columns):
        names += [name for name in saved.table if str(name).endswith("_cross_validated")]
    values = {str(name): saved.column(name) for name in names}
    if totals := [saved.column(name) for name in saved.table if SIMULTANEOUS in str(name)]:
        values[SIMULTANEOUS] = np.fmax.reduce(totals)
    return {name: np.where(searched, column, np.nan)[rows] for name, column in values.items()}


def _saved_comparator(
    saved: SavedCutoffs, alone: Subjects, tests: saved_cutoffs.Tests, searched: Array
) -> tuple[Array, dict[str, Array]]:
    """Each subject's result on the comparator; and, if it was searched for, the columns on that."""
    name, own = alone.names[0], saved.tests(alone)
    if len(own.rows) != 1 or ((own.rows < 0) & (tests.rows >= 0)).any():
        raise ValidationError(
            f"against= needs one cutoff for {name!r} in each stratum of the frame for cutoff=."
        )
    ((_, codes),) = saved.result_codes(alone, own)
    has_rule = saved.table["cutoff"].notna().to_numpy() | saved.is_result[:-1]
    codes = np.where(has_rule[own.rows[0]][alone.stratum], codes[0], np.uint8(MISSING))
    rows = np.broadcast_to(own.rows, tests.rows.shape)
    cutoffs = np.where(searched, saved.column(EFFECTIVE_CUTOFFS), np.nan)[rows]
    if np.isnan(cutoffs).all():
        return codes, {}
    rule = (saved.table[column].infer_objects().to_numpy()[rows] for column in RULE)
    return codes, {**dict(zip(COMPARATOR_RULE, rule, strict=True)), COMPARATOR_CUTOFFS: cutoffs}
