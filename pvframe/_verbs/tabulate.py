"""`tabulate`: subjects by markers into one row of counts per marker."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._inputs import groups
from pvframe._inputs.errors import ValidationError, show
from pvframe._numerics import Array
from pvframe._results.attach import repeat_keys
from pvframe._results.result import Answer, Result, plain
from pvframe._subjects import counting, cutoffs, markers
from pvframe._subjects.cutoffs import Tests
from pvframe._subjects.subjects import Selection, Subjects, column_for, read_subjects
from pvframe._subjects.tally import Tally, tally_for

_CHOSEN = ["marker", "cutoff", "direction"]


def tabulate(
    frame: pd.DataFrame,
    selection: Selection,
    *,
    cutoff: object = None,
    direction: object = ">=",
    against: Hashable = None,
    cluster: Any = None,
) -> Result:
    if against is not None and cluster is not None:
        raise ValueError(
            "cluster= cannot be combined with against=, as no limits here allow for both. Compare "
            "on one sample per subject, or count each test with cluster= alone."
        )
    others = [against, getattr(cluster, "name", cluster)]
    chosen = _chosen(cutoff, selection, direction) if isinstance(cutoff, pd.DataFrame) else None
    if chosen is not None and selection.markers is None:
        named = [name for name in dict.fromkeys(chosen["marker"].tolist()) if name != against]
        selection = replace(selection, markers=named)
    subjects = read_subjects(frame, selection, others)

    comparator = None
    if against is not None:
        comparator = _comparator_results(subjects, against, cutoff, direction)
        cutoff, direction = (_without(one, against, subjects) for one in (cutoff, direction))
    clusters = None if cluster is None else _cluster_numbers(frame, cluster)
    tally = tally_for(subjects, comparator, clusters)
    if chosen is not None:
        return _at_chosen(subjects, chosen, tally)
    columns = counted(subjects, cutoffs.tests_for(subjects, cutoff, direction), tally)
    if cutoff is None:
        del columns["cutoff"]
    return summary(subjects, columns)


def counted(subjects: Subjects, tests: Tests, tally: Tally) -> dict[str, Array]:
    """Each column, indexed by stratum and test. `marker` has the markers' places."""
    parts = [
        {
            "marker": one.markers[:, None],
            "cutoff": one.cutoffs[:, None],
            **tally.columns(one.counts),
        }
        for one in cutoffs.count(subjects, tests, tally.classes)
    ]
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    order = np.argsort(columns["marker"][:, 0], kind="stable")
    shape = tally.strata, len(order)
    return {name: np.broadcast_to(values[order].T, shape) for name, values in columns.items()}


def summary(subjects: Subjects, columns: dict[str, Array], family: str | None = None) -> Result:
    flat: dict[str, Any] = {name: values.flatten() for name, values in columns.items()}
    flat["marker"] = subjects.names.take(flat["marker"])
    rows = repeat_keys(subjects.keys, columns["marker"].shape[1], flat)
    return Result(rows=rows, answers={"": Answer(plain(flat))}, family=family, is_summary=True)


def _without(argument: object, against: Hashable, subjects: Subjects) -> object:
    if isinstance(argument, Mapping) and against not in subjects.names:
        return {name: value for name, value in argument.items() if name != against}
    return argument


def _comparator_results(
    subjects: Subjects, against: Hashable, cutoff: Any, direction: Any
) -> Array:
    positions = np.array(groups.locate(subjects.frame, [against], "against="))
    alone = replace(subjects, names=pd.Index([against], tupleize_cols=False), positions=positions)
    first = np.zeros(1, np.intp)
    if isinstance(cutoff, pd.DataFrame):
        own = cutoff[cutoff["marker"] == against].drop_duplicates(_CHOSEN)
        cutoff = own["cutoff"].tolist() or None
        direction = own["direction"].iloc[0] if len(own) else ">="
    elif isinstance(cutoff, Mapping | pd.Series):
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
    return np.asarray(counting.results_at(block, block.on_scale(given, against), direction)[0])


def _cluster_numbers(frame: pd.DataFrame, cluster: Any) -> Array:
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


def _chosen(cutoff: pd.DataFrame, selection: Selection, direction: object) -> pd.DataFrame:
    if not all(name in cutoff for name in _CHOSEN):
        raise ValidationError(
            "A frame for cutoff= needs the columns marker, cutoff and direction, as "
            ".pv.best_cutoff() gives them."
        )
    if not isinstance(direction, str) or direction != ">=":
        raise ValueError("The frame for cutoff= has its own directions, so leave direction= out.")
    keys = [name for name in groups.as_labels(selection.by) if name in cutoff]
    return cutoff[[*keys, *_CHOSEN]].drop_duplicates().reset_index(drop=True)


def _at_chosen(subjects: Subjects, chosen: pd.DataFrame, tally: Tally) -> Result:
    """Each row of `chosen` is a test, for the strata that it was chosen in."""
    if len(lacking := subjects.names.difference(chosen["marker"].tolist(), sort=False)):
        raise ValidationError(f"The frame for cutoff= has no row for the marker {lacking[0]!r}.")
    chosen = chosen[chosen["marker"].isin(subjects.names)]
    places = subjects.names.get_indexer(pd.Index(chosen["marker"].tolist(), tupleize_cols=False))
    each = replace(
        subjects, names=subjects.names.take(places), positions=subjects.positions[places]
    )
    has_cutoff = chosen["cutoff"].notna().to_numpy()
    signs = chosen["direction"].to_numpy(object, na_value=">=")
    if strangers := set(signs) - set(counting.COMPARISONS):
        raise ValidationError(f"The frame for cutoff= has the direction {strangers.pop()!r}.")
    given = chosen["cutoff"].to_numpy(object, na_value=np.nan)
    listed = np.fromiter(given[:, None], object, len(given))
    counts = counted(each, Tests(listed, signs), tally)
    columns = {name: counts.pop(name) for name in ("marker", "cutoff")}
    columns["cutoff"] = np.broadcast_to(pd.Series(given).infer_objects(), columns["marker"].shape)
    columns["direction"] = np.broadcast_to(chosen["direction"].to_numpy(), columns["marker"].shape)
    if not has_cutoff.all():
        counts = {name: np.where(has_cutoff, values, np.nan) for name, values in counts.items()}
    result = summary(each, columns | counts)

    keys = [name for name in chosen.columns if name not in _CHOSEN]
    own = chosen[keys].iloc[np.tile(np.arange(len(chosen)), tally.strata)].to_numpy(object)
    found = result.rows[keys].to_numpy(object)
    kept = ((own == found) | (pd.isna(own) & pd.isna(found))).all(axis=1)
    values = {name: values[kept] for name, values in result.answer.values.items()}
    return replace(
        result, rows=result.rows[kept].reset_index(drop=True), answers={"": Answer(values)}
    )
