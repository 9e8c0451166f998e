"""`compare`: each row's test against its comparator."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs import verification
from pvframe._frames.inputs.adjustments import Handling, Use, for_repeated_call
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag, flag, has
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.plausibility import worse_than_chance
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import (
    COMPARATOR,
    COMPARATOR_CUTOFFS,
    COMPARATOR_UNVERIFIED,
    OVERLAP,
    OWN_GROUPS,
    UNVERIFIED,
)
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_where
from pvframe._frames.results.result import MethodResult, Result, Values, parts
from pvframe._stats.engine.adjusting import adjusted_p, adjusted_tails, one_sided, with_selection
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.notes import adjustment_notes, input_notes
from pvframe._stats.engine.task import EMPTY_GROUP, NO_PREVALENCE, UNREADABLE
from pvframe._stats.two_tests import predictive, rates
from pvframe._stats.two_tests.pair import Contrast, Pair

# Where verification clearly depended on a result, the row is refused; milder signs are noted.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.REFUSE,
    verification=Use.NOTE,
    copies=Use.KEEP,
)
_BLOCK_ROWS = 1 << 16
_FEW_ERRORS = 5
_NO_OVERLAP = """Say how the two tests' subjects are related; that is never assumed:
  paired, both tests on the same subjects:  columns both_tp and both_fp, the cases and the controls
      whom both call positive, as .pv.tabulate() makes them with against=
  independent groups:  columns comparator_cases and comparator_controls"""


class _Comparison(NamedTuple):
    measure: str
    limits: Callable[[Pair, float], Contrast]
    p_value: Callable[[Pair, str], Array]
    blocked_by: InputFlag
    mirrored: bool = False


def compare(
    frame: pd.DataFrame,
    settings: Settings,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    scale: str = "difference",
) -> Result:
    check_choice("scale", scale, "difference", "ratio")
    tables = _read(frame, settings, prevalence, design)
    comparisons = _comparisons(scale, tables.design == "cohort")
    tables = with_selection(tables, (one.blocked_by for one in comparisons), settings)
    # Indexed by comparison; estimate, lower, upper or p; and row.
    found = np.empty((len(comparisons), 4, tables.length))
    sparse, input_flags = (
        np.zeros((len(comparisons), tables.length), bool),
        np.zeros(tables.length, INPUT_FLAGS),
    )

    is_reversed = np.zeros(tables.length, bool)

    def work(block: slice) -> None:
        pair, input_flags[block] = _pair(tables, block)
        is_reversed[block] = worse_than_chance(pair.comparator)
        sides = pair, pair.mirrored()
        for at, one in enumerate(comparisons):
            blocked = has(input_flags[block], one.blocked_by)
            out = found[at, :, block], sparse[at, block]
            _solve(one, sides[one.mirrored], blocked, settings, *out)

    for_each_block(work, tables.length, _BLOCK_ROWS, settings.workers)
    withheld = _withhold_biased(tables, comparisons, scale, found)
    values: Values = {}
    for one, figures in zip(comparisons, found, strict=True):
        name = f"{one.measure}_{scale}"
        values |= parts(name, one_sided(figures[:3], name, settings))
        values[one.measure, "p"] = figures[3]
    notes = input_notes(input_flags, tables, {one.measure: one.blocked_by for one in comparisons})
    notes += _remarks(comparisons, found, sparse, input_flags, withheld)
    words = "the comparator does clearly worse than chance (is its coding or direction reversed?)"
    notes.append(note_where(is_reversed, words))
    if scale == "ratio" and tables.design == "cohort":
        notes += _few_errors(tables, found[2:4, 1], sparse[2:4])
    has_limits = np.asarray(~np.isnan(found[:, 1]).all(axis=0))
    notes += adjustment_notes(tables, has_limits & ~withheld, "limits and p-values")
    return Result.of(frame, {"": MethodResult(values, notes=notes)}, "compare", settings, tables)


def _read(
    frame: pd.DataFrame, settings: Settings, prevalence: "Rate | None", design: str
) -> ValidatedCounts:
    reader = ColumnReader(frame, settings, for_repeated_call(HANDLING, frame, "compare", settings))
    reader.add_adjustments()
    if not all(role in reader.roles for role in COMPARATOR):
        raise ValidationError(
            "compare needs the second test's columns comparator_tp and comparator_fp, as "
            ".pv.tabulate() makes them with against=; or name yours with columns=."
        )
    given = [roles for roles in (OVERLAP, OWN_GROUPS) if any(one in reader.roles for one in roles)]
    if len(given) != 1 or not all(role in reader.roles for role in given[0]):
        extra = (
            "\nGive one pair, or ignore the other as in columns={'both_tp': None, 'both_fp': None}."
        )
        raise ValidationError(_NO_OVERLAP + (extra if len(given) > 1 else ""))
    if reader.add_prevalence(prevalence, design, follow_earlier=True) == "sampled":
        raise ValidationError(
            "compare takes the prevalence as known, so it cannot use a prevalence sample. Pass "
            "prevalence=, and try the ends of its plausible range."
        )
    reader.add_roles(*COMPARATOR, *given[0], COMPARATOR_CUTOFFS)
    if all(role in reader.roles for role in UNVERIFIED):
        reader.add_roles(COMPARATOR_UNVERIFIED)
    return reader.validated()


def _comparisons(scale: str, is_cohort: bool) -> list[_Comparison]:
    is_ratio, groups = scale == "ratio", UNREADABLE | EMPTY_GROUP
    of_rates = rates.ratio if is_ratio else rates.difference, rates.p_value
    of_values = predictive.ratio if is_ratio else predictive.difference, predictive.p_value
    for_values = UNREADABLE if is_cohort else groups | NO_PREVALENCE
    comparisons = [
        _Comparison("sensitivity", *of_rates, UNREADABLE | InputFlag.NO_CASES),
        _Comparison("specificity", *of_rates, UNREADABLE | InputFlag.NO_CONTROLS, mirrored=True),
        _Comparison("ppv", *of_values, for_values),
        _Comparison("npv", *of_values, for_values, mirrored=True),
    ]
    if is_ratio:
        comparisons += [
            _Comparison("lr_positive", predictive.lr_ratio, predictive.lr_ratio_p, groups),
            _Comparison("lr_negative", _negative_ratios, _negative_p, groups, mirrored=True),
        ]
    return comparisons


def _negative_ratios(mirrored: Pair, tail: float) -> Contrast:
    """A mirrored table's likelihood ratio is 1 over LR-, so the two tests change places."""
    return predictive.lr_ratio(Pair(mirrored.comparator, mirrored.test, mirrored.both), tail)


def _negative_p(mirrored: Pair, alternative: str) -> Array:
    return predictive.lr_ratio_p(
        Pair(mirrored.comparator, mirrored.test, mirrored.both), alternative
    )


def _pair(tables: ValidatedCounts, rows: slice) -> tuple[Pair, Array]:
    test, input_flags = tables.block(rows)
    roles = (*COMPARATOR, *OVERLAP, *OWN_GROUPS)
    given = {
        role: tables.numbers[role][rows].astype(float) for role in roles if role in tables.numbers
    }
    tp, fp = (given[role] for role in COMPARATOR)
    cases, controls = given.get(OWN_GROUPS[0], test.cases), given.get(OWN_GROUPS[1], test.controls)
    comparator = replace(
        test, tp=tp, fn=cases - tp, fp=fp, tn=controls - fp, cases=cases, controls=controls
    )
    both = (given[OVERLAP[0]], given[OVERLAP[1]]) if OVERLAP[0] in given else None
    found = flag(np.isnan(np.sum(list(given.values()), axis=0)), InputFlag.MISSING_CASES)
    found |= flag(cases == 0, InputFlag.NO_CASES) | flag(controls == 0, InputFlag.NO_CONTROLS)
    if input_flags is not None:
        found = np.where(input_flags == InputFlag.INVALID, input_flags, input_flags | found)
    return Pair(test, comparator, both), found


def _solve(
    comparison: _Comparison,
    pair: Pair,
    blocked: Array,
    settings: Settings,
    figures: Array,
    sparse: Array,
) -> None:
    """Write a block's estimates, limits and p-values to `figures`."""
    every, n_comparisons = np.arange(len(blocked)), pair.test._n_comparisons
    figures[:, blocked] = np.nan
    tails = adjusted_tails(n_comparisons, settings.tail) if len(n_comparisons) else None
    for rows, own_tail in tails or [(every, settings.tail)]:
        rows = rows[~blocked[rows]]
        if not len(rows):
            continue
        is_whole = len(rows) == len(every)
        part, target = (pair, slice(None)) if is_whole else (pair[rows], rows)
        contrast = comparison.limits(part, own_tail)
        p = adjusted_p(comparison.p_value(part, settings.alternative), part.test._n_comparisons)
        figures[:3, target], figures[3, target] = contrast.interval, p
        sparse[target] = False if contrast.sparse is None else contrast.sparse


def _withhold_biased(
    tables: ValidatedCounts, comparisons: list[_Comparison], scale: str, figures: Array
) -> Array:
    """Blank what partial verification biases, and return the rows where there was any.

    A test looks the more sensitive for having chosen who was verified. If all who were positive on
    either test were verified, a cohort's PPVs still hold, and so do the ratios of the two tests'
    positive rates (Pepe 2003).
    """
    unverified = tables.adjustments.all_unverified
    if unverified is None or not (unverified > 0).any():
        return np.zeros(tables.length, bool)
    with np.errstate(all="ignore"):
        pair, _ = _pair(tables, slice(None))
    positives = tables.numbers.get(COMPARATOR_UNVERIFIED, np.full(tables.length, np.nan))
    of_comparator = np.array([positives, unverified.sum(axis=0) - positives])
    biased = np.zeros(tables.length, bool)
    for table, counts in ((pair.test, unverified), (pair.comparator, of_comparator)):
        verified = np.array([table.tp + table.fp, table.fn + table.tn])
        biased |= verification.is_uneven(verified, counts, alpha=0.001)

    all_positives_verified = (unverified[0] == 0) & (positives == 0)
    still_valid = ["ppv"] * (tables.design == "cohort")
    still_valid += ["sensitivity", "lr_positive"] * (scale == "ratio")
    for comparison, own in zip(comparisons, figures, strict=True):
        is_valid = all_positives_verified & (comparison.measure in still_valid)
        own[:, biased & ~is_valid] = np.nan
    return biased


def _remarks(
    comparisons: list[_Comparison], found: Array, sparse: Array, input_flags: Array, withheld: Array
) -> list[Note]:
    words = (
        "who was verified clearly depended on a test's result, so the comparisons that this would "
        "bias are left out"
    )
    notes = [note_where(withheld, words)]
    for one, figures, is_sparse in zip(comparisons, found, sparse, strict=True):
        title = MEASURES[one.measure].title
        undefined = np.isnan(figures[0]) & ~has(input_flags, one.blocked_by) & ~withheld
        figures[3, np.isnan(figures[1])] = np.nan
        notes += [
            note_where(undefined, f"{title}: no estimate, as the counts give 0 over 0"),
            note_where(
                is_sparse & ~withheld,
                f"{title}: a count is 0, so the limits are those for sparse tables",
            ),
        ]
    return notes


def _few_errors(tables: ValidatedCounts, lower: Array, sparse: Array) -> list[Note]:
    """The delta method's limits for a cohort's two ratios rest on each test's wrong results."""
    with np.errstate(all="ignore"):
        pair, _ = _pair(tables, slice(None))
    test, other = pair.test, pair.comparator
    is_few = np.minimum([test.fp, test.fn], [other.fp, other.fn]) < _FEW_ERRORS
    words = "with so few wrong results these limits may be too narrow (try scale='difference')"
    rows = is_few & ~sparse & ~np.isnan(lower)
    return [note_where(rows[0], f"PPV: {words}"), note_where(rows[1], f"NPV: {words}")]
