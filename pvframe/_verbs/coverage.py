"""`coverage`: how often an interval really covers, by summing over the possible tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pvframe import _registry, _results
from pvframe._engine import enumeration
from pvframe._engine.enumeration import Draw, Values
from pvframe._engine.measure import EMPTY_GROUP, Measure, Settings, predictive_values
from pvframe._engine.notes import TITLES, gap_words, note_column
from pvframe._engine.run import evaluate
from pvframe._inputs.cells import Gap, flag
from pvframe._inputs.errors import show
from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import CELLS, RATES, SAMPLE, Columns
from pvframe._inputs.study import EXTRA, Study
from pvframe._numerics import Array
from pvframe.methods import Method, ProportionMethod

MOST_TABLES_PER_ROW = 5_000_000
MOST_TABLES = 100_000_000
_TABLES_PER_BATCH = 1 << 20
# A limit within a rounding error of the truth covers it.
_TIE = 1e-12
_TRUTHS = {"ppv": enumeration.true_ppv, "npv": enumeration.true_npv}


def coverage(
    frame: pd.DataFrame,
    methods: _registry.Methods | None,
    prevalence: "Rate | None",
    design: str,
    columns: Columns | None,
    errors: str,
    settings: Settings,
) -> pd.DataFrame:
    reader = Reader(frame, columns)
    design = _add_prevalence(reader, prevalence, design)
    chosen = _registry.choose(methods, design)
    reader.add_prior_columns(_registry.prior_columns(chosen.values()))
    study = reader.validated(errors, rates_are_exact=True)
    new: list[tuple[str, Any]] = []
    with np.errstate(all="ignore"):
        for label, method in chosen.items():
            own = study.with_priors(_registry.prior_columns([method]))
            figures, notes = _for_method(own, method, design, settings, frame.index)
            for measure, values in figures.items():
                names = (_results.name(measure, label, figure) for figure in _results.COVERAGE)
                new += zip(names, values, strict=True)
            if not label:
                new.append(
                    ("coverage_method", _results.constant(_registry.describe(method), len(frame)))
                )
            new.append((_results.name("coverage", label, "note"), notes))
    return _results.append(frame, new, settings.prefix, settings.overwrite)


def _add_prevalence(reader: Reader, prevalence: "Rate | None", design: str) -> str:
    """As for `ci`, but a study that is only planned states the prevalence that it will sample."""
    planned = any(rate in reader.columns for rate in RATES)
    if design == "cohort":
        if prevalence is not None:
            reader.add_argument("prevalence", prevalence, "prevalence")
        elif planned:
            reader.add_roles("prevalence")
        return reader.add_prevalence(None, design)
    found = reader.add_prevalence(prevalence, design)
    if found == "known" and prevalence is None and SAMPLE[1] in reader.roles:
        reader.add_roles(SAMPLE[1])
        found = reader.design = "sampled"
    return found


def _for_method(
    study: Study, method: Method, design: str, settings: Settings, labels: "pd.Index[Any]"
) -> tuple[dict[str, Array], pd.Categorical]:
    measures = predictive_values(method, design, settings.tail)
    true, gaps = _true_values(study)
    gaps &= np.uint16(measures[0].blocked_by | EMPTY_GROUP | Gap.MISSING_PREVALENCE)
    usable = np.flatnonzero(gaps == 0)
    true = {name: values[usable] for name, values in true.items()}
    figures = {
        measure.name: np.full((len(_results.COVERAGE), study.length), np.nan)
        for measure in measures
    }
    plans = [
        (served, draws, enumeration.table_count(true, draws))
        for served, draws in _plans(measures, method, design)
    ]
    for _, _, sizes in plans:
        _check_size(sizes, labels[usable])
    for served, draws, sizes in plans:
        for batch in _batches(sizes):
            part = {name: values[batch] for name, values in true.items()}
            for name, values in _sum_over_tables(part, draws, served, design, settings):
                figures[name][:, usable[batch]] = values
    return figures, _notes(study, gaps, figures)


def _true_values(study: Study) -> tuple[dict[str, Array], Array]:
    table, gaps = study.block(slice(None))
    true = {
        "cases": table.cases,
        "controls": table.controls,
        "total": table.cases + table.controls,
        "sensitivity": table.tp / table.cases,
        "false_positive_rate": table.fp / table.controls,
        **{EXTRA + name: values for name, values in table._columns.items()},
    }
    gaps = np.zeros(study.length, np.uint16) if gaps is None else gaps
    if study.design == "sampled":
        true[SAMPLE[1]] = np.rint(table.prevalence_cases + table.prevalence_controls)
        true["prevalence"] = table.prevalence_cases / true[SAMPLE[1]]
        gaps |= flag(true[SAMPLE[1]] == 0, Gap.MISSING_PREVALENCE)
    else:
        stated = study.numbers.get("prevalence", study.constants.get("prevalence"))
        share = table.cases / true["total"] if stated is None else stated
        true["prevalence"] = share + np.zeros(study.length)
    return true, gaps


def _plans(
    measures: list[Measure], method: Method, design: str
) -> list[tuple[list[Measure], tuple[Draw, ...]]]:
    """Which counts must be enumerated for which measures."""
    if design != "cohort":
        sample = (enumeration.PREVALENCE_SAMPLE,) * (design == "sampled")
        return [(measures, (*enumeration.CASE_CONTROL, *sample))]
    halves = enumeration.AMONG_POSITIVES, enumeration.AMONG_NEGATIVES
    if not isinstance(method, ProportionMethod):
        return [(measures, (enumeration.COHORT, *halves))]
    # A proportion's limits depend on its own half of the table alone.
    return [([one], (enumeration.COHORT, half)) for one, half in zip(measures, halves, strict=True)]


def _check_size(sizes: Array, labels: "pd.Index[Any]") -> None:
    if sizes.max(initial=0) > MOST_TABLES_PER_ROW:
        raise ValueError(
            f"Row {show(labels[int(sizes.argmax())])} is too large for exact coverage: it has "
            f"{sizes.max():,.0f} likely tables, and the limit is {MOST_TABLES_PER_ROW:,}. "
            "Try a smaller study with the same rates."
        )
    if sizes.sum() > MOST_TABLES:
        raise ValueError(
            f"These rows are too large for exact coverage: they have {sizes.sum():,.0f} likely "
            f"tables, and the limit is {MOST_TABLES:,} in one call. Pass fewer rows at a time."
        )


def _batches(sizes: Array) -> Iterator[Array]:
    _, starts = np.unique(sizes.cumsum() // _TABLES_PER_BATCH, return_index=True)
    return filter(len, np.split(np.arange(len(sizes)), starts))


def _sum_over_tables(
    true: Values,
    draws: tuple[Draw, ...],
    measures: Sequence[Measure],
    design: str,
    settings: Settings,
) -> Iterator[tuple[str, Array]]:
    rows, counts, weights = enumeration.possible_tables(true, draws)
    numbers = {cell: counts.get(cell, np.zeros(len(rows))).astype(np.int64) for cell in CELLS}
    numbers |= {name: values[rows] for name, values in true.items() if name.startswith(EXTRA)}
    if design == "known":
        numbers["prevalence"] = true["prevalence"][rows]
    elif design == "sampled":
        numbers |= {SAMPLE[0]: counts[SAMPLE[0]], SAMPLE[1]: true[SAMPLE[1]][rows]}
    results = evaluate(Study(len(rows), design, numbers), measures, settings)

    def chance(values: Array) -> Array:
        return np.bincount(rows, weights * values, len(true["cases"]))

    for measure, (_, lower, upper) in zip(measures, results.values, strict=True):
        truths = _TRUTHS[measure.name](true)
        truth, defined = truths[rows], lower <= upper
        slack = _TIE * np.minimum(truth, 1 - truth) + 4e-16 * truth
        high, low = defined & (lower > truth + slack), defined & (upper < truth - slack)
        given = [defined & ~high & ~low, high, low, np.where(defined, upper - lower, 0)]
        figures = np.array([*map(chance, given), chance(~defined)])
        figures[:4] /= np.where(np.isnan(truths), np.nan, chance(defined))
        figures[4] /= chance(np.ones(len(rows)))
        yield measure.name, figures


def _notes(study: Study, gaps: Array, figures: dict[str, Array]) -> pd.Categorical:
    reasons = np.zeros(study.length, int) if study.invalid is None else study.invalid
    # For each measure: 1 where no table has an interval, else 2 where there is no true value.
    voids = [
        np.where(values[-1] == 1, 1, 2) * (np.isnan(values[0]) & (gaps == 0))
        for values in figures.values()
    ]
    keys, codes = np.unique(np.column_stack([gaps, reasons, *voids]), axis=0, return_inverse=True)
    causes = ("", "this method has no interval for any likely table", "it has no true value here")
    texts = []
    for gap, reason, *void in keys.tolist():
        words = [
            f"{TITLES[name]}: {causes[at]}" for name, at in zip(figures, void, strict=True) if at
        ]
        texts.append("; ".join(gap_words(gap, reason, study) + words))
    return note_column(texts, codes.ravel())
