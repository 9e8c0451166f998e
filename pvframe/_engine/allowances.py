"""Allow for how a row came about: a search over cutoffs, a pick among rows, or repeated samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvframe._engine.blocks import for_each_block, part_of_the_work
from pvframe._inputs.cells import Gap, has
from pvframe._inputs.roles import DESIGN_EFFECTS, LOOKS
from pvframe._inputs.tables import Tables
from pvframe._measures import MEASURES
from pvframe._notes import Remark, remark, worded
from pvframe._numerics import Array
from pvframe._settings import Settings
from pvframe.methods import Table
from pvframe.methods._base import CHEAP_BLOCK


def by_tail(table: Table, tail: float) -> Iterator[tuple[Array, float]]:
    """The rows that share each tail, as a method takes one tail at a time."""
    distinct, places = np.unique(table._looks, return_inverse=True)
    for rows, looks in zip(
        np.split(np.argsort(places), np.bincount(places).cumsum()), distinct, strict=False
    ):
        yield rows, tail / float(looks)


def all_at_once(tables: Tables, blocked_by: list[Gap]) -> tuple[Tables, float]:
    """The tables with no looks of their own, and the looks of all that have some result."""
    sums: dict[int, float] = {}

    def work(rows: slice) -> None:
        table, gaps = tables.block(rows)
        looks = table._looks if len(table._looks) else np.ones(len(table))
        if gaps is not None:
            looks = looks[~np.all([has(gaps, one) for one in blocked_by], axis=0)]
        sums[rows.start] = float(looks.sum())

    with part_of_the_work(0, 0):
        for_each_block(work, tables.length, CHEAP_BLOCK, 1)
    numbers = {role: values for role, values in tables.numbers.items() if role != LOOKS}
    return replace(tables, numbers=numbers), max(sum(sums.values()), 1.0)


def effective(table: Table, clustered_in: str) -> Table:
    """The counts over their design effects (Rao and Scott, 1992)."""
    cases, controls, positives, negatives = table._design_effects.T
    tp, fn, fp, tn = {
        "groups": (cases, cases, controls, controls),
        "results": (positives, negatives, positives, negatives),
        "all": [table._design_effects.max(axis=1)] * 4,
    }[clustered_in]
    tp, fn, fp, tn = table.tp / tp, table.fn / fn, table.fp / fp, table.tn / tn
    return replace(table, tp=tp, fn=fn, fp=fp, tn=tn, cases=tp + fn, controls=fp + tn)


def origin_remarks(tables: Tables, has_result: Array, what: str = "limits") -> list[Remark]:
    remarks = []
    if LOOKS in tables.numbers:
        rows = np.flatnonzero((tables.numbers[LOOKS] > 1) & has_result)
        words = f"the {what} allow for a search worth {{:g}} cutoffs; the estimates are optimistic"
        remarks.append(worded(rows, tables.numbers[LOOKS][rows], words.format))
    if effects := [tables.numbers[role] > 1 for role in DESIGN_EFFECTS if role in tables.numbers]:
        words = f"the {what} allow for several samples per subject, by the design effects"
        remarks.append(remark(np.any(effects, axis=0) & has_result, words))
    return remarks


def picking_remark(has_result: Array, looks: float, settings: Settings) -> Remark:
    words = f"the limits are simultaneous: they allow for picking among {looks:,.0f} looks in all"
    return remark(has_result & (settings.simultaneous and looks > 1), words)


def one_sided(interval: Array, measure: str, settings: Settings) -> Array:
    """With the free end, if there is one, moved to the measure's bound."""
    if settings.alternative != "two-sided":
        end = int(settings.alternative == "greater")
        limits = interval[1 + end]
        limits[~np.isnan(limits)] = MEASURES[measure].bounds[end]
    return interval
