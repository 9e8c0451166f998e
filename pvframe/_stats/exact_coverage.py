"""The exact coverage of a method's intervals, as a sum over the possible tables."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames import registry
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag, flag
from pvframe._frames.inputs.errors import show
from pvframe._frames.inputs.roles import CELLS, SAMPLE
from pvframe._frames.inputs.validated import EXTRA, ValidatedCounts
from pvframe._frames.notes import Note, note_where
from pvframe._frames.results.result import COVERAGE, MethodResult, parts
from pvframe._stats.engine import enumeration
from pvframe._stats.engine.blocks import progress_range
from pvframe._stats.engine.enumeration import Columns, Draw
from pvframe._stats.engine.notes import adjustment_notes, input_notes
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import EMPTY_GROUP, UNREADABLE, Task, predictive_values
from pvframe.methods import Method, ProportionMethod

# In one row, and in one call.
_MAX_TABLES = 5_000_000, 100_000_000
_MAX_SLOW_TABLES = 100_000, 2_000_000
_TABLES_PER_BATCH = 1 << 20
# A limit within a rounding error of the truth covers it.
_TIE = 1e-12
_TRUTHS = {"ppv": enumeration.true_ppv, "npv": enumeration.true_npv}


class Plan(NamedTuple):
    """One method's work, known to be within the limits."""

    tables: ValidatedCounts
    method: Method
    input_flags: Array
    # The rows that have a design, and their true values.
    usable: Array
    true: dict[str, Array]
    # Which counts are enumerated for which tasks, and each row's number of tables.
    sums: list[tuple[list[Task], tuple[Draw, ...], Array]]


def plan_enumeration(tables: ValidatedCounts, method: Method, labels: "pd.Index[Any]") -> Plan:
    design = str(tables.design)
    tasks = predictive_values(method, design)
    true, input_flags = _true_values(tables)
    input_flags &= INPUT_FLAGS(
        tasks[0].blocked_by | UNREADABLE | EMPTY_GROUP | InputFlag.MISSING_PREVALENCE
    )
    usable = np.flatnonzero(input_flags == 0)
    true = {name: values[usable] for name, values in true.items()}
    sums = [
        (served, draws, enumeration.table_count(true, draws))
        for served, draws in _draws(tasks, method, design)
    ]
    for _, _, sizes in sums:
        _check_size(sizes, labels[usable], method, design)
    return Plan(tables, method, input_flags, usable, true, sums)


def exact_coverage(plan: Plan, settings: Settings) -> MethodResult:
    figures = {name: np.full((len(COVERAGE), plan.tables.length), np.nan) for name in _TRUTHS}
    done, total = 0, sum(sizes.sum() for _, _, sizes in plan.sums)
    for served, draws, sizes in plan.sums:
        for batch in enumeration.batches(sizes, _TABLES_PER_BATCH):
            part = {name: values[batch] for name, values in plan.true.items()}
            start, done = done, done + sizes[batch].sum()
            with progress_range(start / total, done / total):
                for name, values in _sum_over_tables(part, draws, served, settings):
                    figures[name][:, plan.usable[batch]] = values
    both = parts("ppv", figures["ppv"], COVERAGE) | parts("npv", figures["npv"], COVERAGE)
    return MethodResult(both, registry.describe(plan.method), _notes(plan, figures))


def _true_values(tables: ValidatedCounts) -> tuple[dict[str, Array], Array]:
    table, input_flags = tables.block(slice(None))
    true = {
        "cases": table.cases,
        "controls": table.controls,
        "total": table.cases + table.controls,
        "sensitivity": table.tp / table.cases,
        "false_positive_rate": table.fp / table.controls,
        **{EXTRA + name: values for name, values in table._columns.items()},
    }
    input_flags = np.zeros(tables.length, INPUT_FLAGS) if input_flags is None else input_flags
    if tables.design == "sampled":
        true[SAMPLE[1]] = np.rint(table.prevalence_cases + table.prevalence_controls)
        true["prevalence"] = table.prevalence_cases / true[SAMPLE[1]]
        input_flags |= flag(true[SAMPLE[1]] == 0, InputFlag.MISSING_PREVALENCE)
    else:
        share = table.cases / true["total"] if tables.prevalence is None else tables.prevalence
        true["prevalence"] = np.broadcast_to(share, tables.length)
    return true, input_flags


def _draws(
    tasks: list[Task], method: Method, design: str
) -> list[tuple[list[Task], tuple[Draw, ...]]]:
    """Which counts must be enumerated for which measures."""
    if design != "cohort":
        sample = [enumeration.PREVALENCE_SAMPLE] if design == "sampled" else []
        return [(tasks, (*enumeration.CASE_CONTROL, *sample))]
    halves = enumeration.AMONG_POSITIVES, enumeration.AMONG_NEGATIVES
    if not isinstance(method, ProportionMethod):
        return [(tasks, (enumeration.COHORT, *halves))]
    # A proportion's limits depend on its own half of the table alone.
    return [([task], (enumeration.COHORT, half)) for task, half in zip(tasks, halves, strict=True)]


def _check_size(sizes: Array, labels: "pd.Index[Any]", method: Method, design: str) -> None:
    per_row, per_call = _MAX_SLOW_TABLES if method._is_slow(design) else _MAX_TABLES
    if sizes.max(initial=0) > per_row:
        raise ValueError(
            f"Row {show(labels[int(sizes.argmax())])} is too large for exact coverage: it has "
            f"{sizes.max():,.0f} likely tables, and the limit for {method.name} is {per_row:,}. "
            "Try a smaller study with the same rates."
        )
    if sizes.sum() > per_call:
        raise ValueError(
            f"These rows are too large for exact coverage: they have {sizes.sum():,.0f} likely "
            f"tables, and the limit for {method.name} is {per_call:,} in one call. "
            "Pass fewer rows at a time."
        )


def _sum_over_tables(
    true: Columns,
    draws: tuple[Draw, ...],
    tasks: Sequence[Task],
    settings: Settings,
) -> Iterator[tuple[str, Array]]:
    design = tasks[0].design
    rows, counts, weights = enumeration.possible_tables(true, draws)
    numbers = {cell: counts.get(cell, np.zeros(len(rows))).astype(np.int64) for cell in CELLS}
    numbers |= {name: values[rows] for name, values in true.items() if name.startswith(EXTRA)}
    if design == "known":
        numbers["prevalence"] = true["prevalence"][rows]
    elif design == "sampled":
        numbers |= {SAMPLE[0]: counts[SAMPLE[0]], SAMPLE[1]: true[SAMPLE[1]][rows]}
    result = evaluate(ValidatedCounts(len(rows), design, numbers), tasks, settings)

    def expectation(values: Array) -> Array:
        return np.bincount(rows, weights * values, len(true["cases"]))

    for measure in result.measures:
        lower, upper = result.values[measure, "lower"], result.values[measure, "upper"]
        truths = _TRUTHS[measure](true)
        truth, defined = truths[rows], lower <= upper
        slack = _TIE * np.minimum(truth, 1 - truth) + 4e-16 * truth
        high, low = defined & (lower > truth + slack), defined & (upper < truth - slack)
        outcomes = [defined & ~high & ~low, high, low, np.where(defined, upper - lower, 0)]
        figures = np.array([*map(expectation, outcomes), expectation(~defined)])
        figures[:4] /= np.where(np.isnan(truths), np.nan, expectation(defined))
        figures[4] /= expectation(np.ones(len(rows)))
        yield measure, figures


def _notes(plan: Plan, figures: dict[str, Array]) -> list[Note]:
    notes = input_notes(plan.input_flags, plan.tables, {"ppv": ~InputFlag(0)})
    notes += adjustment_notes(plan.tables, plan.input_flags == 0)
    degenerate = np.zeros(plan.tables.length, bool)
    for rate in ("sensitivity", "false_positive_rate"):
        degenerate[plan.usable] |= np.isin(plan.true[rate], (0, 1))
    text = "a true rate of 0 or 1 is a degenerate design, whose count never varies (try 0.99)"
    notes.append(note_where(degenerate, text))
    for name, values in figures.items():
        title, void = MEASURES[name].title, np.isnan(values[0]) & (plan.input_flags == 0)
        never = values[-1] == 1
        notes += [
            note_where(void & never, f"{title}: this method has no interval for any likely table"),
            note_where(void & ~never, f"{title}: it has no true value here"),
        ]
    return notes
