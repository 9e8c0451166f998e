"""`compare`: each row's test against its comparator, or against a reference row."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs.adjustments import Handling, Use, for_repeated_call
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag, has
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.plausibility import worse_than_chance
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.second_test import add_second_test
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_where, only_where
from pvframe._frames.results.result import MethodResult, Result, Values, parts
from pvframe._stats.engine.adjusting import one_sided, with_selection
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.notes import (
    ROUNDING_IGNORED,
    adjustment_notes,
    disagreement_note,
    input_notes,
)
from pvframe._stats.two_tests.between_rows import notes_on_groups, with_reference_counts
from pvframe._stats.two_tests.comparisons import (
    Comparison,
    comparisons_on,
    read_pair,
    solve_comparison,
)
from pvframe._stats.two_tests.partial_verification import withhold_biased, withhold_biased_between
from pvframe._stats.two_tests.reference_rows import find_reference_rows

# Where verification clearly depended on a result, the row is refused; milder signs are noted.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.REFUSE,
    verification=Use.NOTE,
    copies=Use.KEEP,
)
_BLOCK_ROWS = 1 << 16
_ENOUGH_RESULTS = 10


def compare(
    frame: pd.DataFrame,
    settings: Settings,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    scale: str = "difference",
    between: Hashable = None,
    against: Hashable = None,
) -> Result:
    check_choice("scale", scale, "difference", "ratio")
    if (between is None) != (against is None):
        raise ValueError(
            f"{argument('between')} names the column of groups, and {argument('against')} the "
            "reference group in it. Give both, or neither."
        )
    tables = _read(frame, settings, prevalence, design, has_second_test=between is None)
    comparisons = comparisons_on(scale, tables.design == "cohort")
    references = None if between is None else find_reference_rows(frame, between, against, settings)
    if references is None:
        blocked_by = (comparison.blocked_by for comparison in comparisons)
        tables = with_selection(tables, blocked_by, settings)
    else:
        tables = with_reference_counts(frame, tables, references, settings)
    # Indexed by comparison; estimate, lower, upper or p; and row.
    results = np.empty((len(comparisons), 4, tables.length))
    sparse, input_flags = (
        np.zeros((len(comparisons), tables.length), bool),
        np.zeros(tables.length, INPUT_FLAGS),
    )

    is_reversed = np.zeros(tables.length, bool)

    def work(block: slice) -> None:
        pair, input_flags[block] = read_pair(tables, block)
        is_reversed[block] = worse_than_chance(pair.comparator)
        sides = pair, pair.mirrored()
        for index, comparison in enumerate(comparisons):
            blocked = has(input_flags[block], comparison.blocked_by)
            out = results[index, :, block], sparse[index, block]
            solve_comparison(comparison, sides[comparison.mirrored], blocked, settings, *out)

    for_each_block(work, tables.length, _BLOCK_ROWS, settings.workers)
    if references is None:
        withheld = withhold_biased(tables, comparisons, scale, results)
    else:
        withheld = withhold_biased_between(tables, comparisons, references.positions, results)
        results[:, :, ~references.is_compared] = np.nan
        is_reversed[:] = False  # the reference row's own note says so
    values: Values = {}
    for comparison, figures in zip(comparisons, results, strict=True):
        name = f"{comparison.measure}_{scale}"
        values |= parts(name, one_sided(figures[:3], name, settings))
        values[comparison.measure, "p"] = figures[3]
    notes = input_notes(
        input_flags & ~INPUT_FLAGS(InputFlag.SEVERAL_COUNTS_FIT),
        tables,
        {comparison.measure: comparison.blocked_by for comparison in comparisons},
    )
    notes.append(note_where(has(input_flags, InputFlag.SEVERAL_COUNTS_FIT), ROUNDING_IGNORED))
    on_results = _notes(comparisons, results, sparse, input_flags, withheld)
    text = "the comparator does clearly worse than chance (is its coding or direction reversed?)"
    on_results.append(note_where(is_reversed, text))
    for comparison, figures in zip(comparisons, results, strict=True):
        null = 1 if scale == "ratio" else 0
        on_results.append(
            disagreement_note(comparison.measure, figures[:3], figures[3], null, settings)
        )
    if scale == "ratio":
        on_results += _small_count_notes(tables, results[-2:, 1], sparse[-2:])
    has_limits = np.asarray(~np.isnan(results[:, 1]).all(axis=0))
    on_results += adjustment_notes(tables, has_limits & ~withheld, "limits and p-values")
    if references is not None:
        on_results = [only_where(note, references.is_compared) for note in on_results]
        on_results += notes_on_groups(frame, tables, references, between)
        # What may bias a reference row is said in that row.
        on_results += [
            note_where(rows & references.is_reference, text)
            for rows, text in tables.adjustments.verification_notes
        ]
    method_result = MethodResult(values, notes=notes + on_results)
    return Result.of(frame, {"": method_result}, "compare", settings, tables)


def _read(
    frame: pd.DataFrame,
    settings: Settings,
    prevalence: "Rate | None",
    design: str,
    *,
    has_second_test: bool,
) -> ValidatedCounts:
    reader = ColumnReader(frame, settings, for_repeated_call(HANDLING, frame, "compare", settings))
    reader.add_adjustments()
    if has_second_test:
        add_second_test(reader, "compare")
    if reader.add_prevalence(prevalence, design, follow_earlier=True) == "sampled":
        raise ValidationError(
            "compare takes the prevalence as known, so it cannot use a prevalence sample. Pass "
            f"{argument('prevalence')}, and try the ends of its plausible range."
        )
    return reader.validated()


def _notes(
    comparisons: list[Comparison],
    results: Array,
    sparse: Array,
    input_flags: Array,
    withheld: Array,
) -> list[Note]:
    text = (
        "who was verified clearly depended on a test's result, so the comparisons that this would "
        "bias are left out"
    )
    notes = [note_where(withheld, text)]
    for comparison, figures, is_sparse in zip(comparisons, results, sparse, strict=True):
        title = MEASURES[comparison.measure].title
        undefined = np.isnan(figures[0]) & ~has(input_flags, comparison.blocked_by) & ~withheld
        figures[3, np.isnan(figures[1])] = np.nan
        notes += [
            note_where(undefined, f"{title}: no estimate, as the counts give 0 over 0"),
            note_where(
                is_sparse & ~withheld,
                f"{title}: a count is 0, so the limits are those for sparse tables",
            ),
        ]
    return notes


def _small_count_notes(tables: ValidatedCounts, lower: Array, sparse: Array) -> list[Note]:
    """A ratio of likelihood ratios has Wald limits, which rest on each test's wrong results."""
    with np.errstate(all="ignore"):
        test, comparator = read_pair(tables, slice(None))[0].tables
    fewest = np.minimum([test.fp, test.fn], [comparator.fp, comparator.fn])
    rows = (fewest < _ENOUGH_RESULTS) & ~sparse & ~np.isnan(lower)
    text = "with so few wrong results, the limits of this ratio may be too narrow"
    return [note_where(rows[0], f"LR+: {text}"), note_where(rows[1], f"LR-: {text}")]
