"""`auc`: the area under each marker's ROC curve, and its difference from another's."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._engine.allowances import one_sided, picking_remark
from pvframe._engine.blocks import for_each_block
from pvframe._inputs import groups
from pvframe._notes import Remark, remark
from pvframe._numerics import Array, area, mover, normal_p, z_score
from pvframe._results.result import Answer, Result, Values, parts
from pvframe._settings import Settings
from pvframe._subjects import markers
from pvframe._subjects.ranking import placements
from pvframe._subjects.subjects import CASE, Selection, Subjects, directions_of, read_subjects
from pvframe._verbs.tabulate import summary

_FIGURES = ("area", "variance", "cases", "controls", "other", "other_variance", "gap_variance")


def auc(
    frame: pd.DataFrame,
    settings: Settings,
    selection: Selection,
    *,
    direction: object = ">=",
    against: Hashable = None,
) -> Result:
    subjects = read_subjects(frame, selection, [against])
    both = subjects
    if against is not None:
        position = groups.locate(frame, [against], "against=")
        names = subjects.names.append(pd.Index([against], tupleize_cols=False))
        both = replace(subjects, names=names, positions=np.append(subjects.positions, position))
    signs = directions_of(direction, both.names, ">=", ">", "<=", "<")
    rising = (signs == ">=") | (signs == ">")
    found = _measure(both, len(subjects.names), rising, settings.workers)

    looks = max(int((found["area"] >= 0).sum()), 1) if settings.simultaneous else 1
    z, sizes = z_score(settings.tail / looks), (found["cases"], found["controls"])
    with np.errstate(all="ignore"):
        own = area.limits(found["area"], found["variance"], *sizes, z)
        remarks = [*_remarks(found), picking_remark(found["area"] >= 0, looks, settings)]
        values: Values = parts("auc", one_sided(own.copy(), "auc", settings))
        if against is not None:
            other = area.limits(found["other"], found["other_variance"], *sizes, z)
            values |= _difference(found, own, other, z, looks, settings, remarks)
    places = np.broadcast_to(
        np.arange(len(subjects.names)), (len(subjects.keys), len(subjects.names))
    )
    named = summary(subjects, {"marker": places}, "auc")
    answer = Answer(named.answer.values | values, remarks=remarks)
    level, side = settings.confidence_level, settings.alternative
    return replace(named, answers={"": answer}, level=level, alternative=side)


def _measure(
    subjects: Subjects, count: int, rising: Array, workers: int | None
) -> dict[str, Array]:
    """For the first `count` markers. One more is their comparator."""
    found = np.full((len(_FIGURES), len(subjects.keys), count), np.nan)
    found[2:4] = 0
    strata = [subjects.verified_in(at) for at in range(len(subjects.keys))]
    batches = list(markers.batches(subjects, np.arange(count), "ordered"))
    comparator = None
    if len(subjects.names) > count:
        comparator = markers.read(subjects, np.array([count]), "ordered")

    def work(which: slice) -> None:
        batch = batches[which.start]
        block = markers.read(subjects, batch, "ordered")
        for at, rows in ((at, rows) for at, rows in enumerate(strata) if len(rows)):
            values, is_case = block.of(rows).values, subjects.status[rows] == CASE
            weights = None if subjects.weights is None else subjects.weights[rows]
            if comparator is not None:
                other = comparator.of(rows).values
                if (gaps := (values != values) | (other != other)).any():
                    values, other = np.where(gaps, np.nan, values), np.where(gaps, np.nan, other)
            own = placements(values, is_case, weights, rising[batch])
            figures = [own.area, own.variance(own.errors), *own.sizes]
            if comparator is not None:
                theirs = placements(other, is_case, weights, rising[count:])
                figures += [theirs.area, theirs.variance(theirs.errors)]
                figures.append(own.variance(own.errors - theirs.errors))
            found[: len(figures), at, batch] = np.broadcast_arrays(*figures)

    for_each_block(work, len(batches), 1, workers)
    found[0, (found[2] == 0) | (found[3] == 0)] = np.nan
    return dict(zip(_FIGURES, found.reshape(len(_FIGURES), -1), strict=True))


def _difference(
    found: dict[str, Array],
    own: Array,
    other: Array,
    z: float,
    looks: int,
    settings: Settings,
    remarks: list[Remark],
) -> Values:
    gap, error = own[0] - other[0], np.sqrt(found["gap_variance"])
    limits = np.clip([gap, gap - z * error, gap + z * error], -1, 1)
    flat = area.has_no_variance(gap, found["gap_variance"])
    limits[:, flat] = mover.difference(own, other, 0.0)[:, flat]
    words = "the difference has no variance here, so its limits come from each area's own"
    remarks.append(remark(flat, words))
    deviate = np.where(flat, np.where(gap == 0, 0, np.nan), gap / error)
    p = np.minimum(normal_p(deviate, settings.alternative) * looks, 1)
    return parts("auc_difference", one_sided(limits, "auc_difference", settings)) | {
        ("auc", "p"): p
    }


def _remarks(found: dict[str, Array]) -> list[Remark]:
    flat = area.has_no_variance(found["area"], found["variance"])
    reversed_ = found["area"] + 3 * np.sqrt(np.nan_to_num(found["variance"])) < 0.5
    return [
        remark(found["cases"] == 0, "no cases with a value"),
        remark(found["controls"] == 0, "no controls with a value"),
        remark(
            flat, "DeLong's variance is 0 or undefined here, so these are Newcombe's score limits"
        ),
        remark(
            reversed_ & (found["area"] < 0.45),
            "clearly worse than chance (is direction= reversed?)",
        ),
    ]
