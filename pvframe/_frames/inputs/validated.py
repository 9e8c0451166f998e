"""A frame's validated numbers, handed out as tables a block at a time."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs import cells
from pvframe._frames.inputs.adjustments import Adjustments
from pvframe._frames.inputs.cells import EFFECTIVE_TOTAL, ROUNDING, InputFlag, flag, has
from pvframe._frames.inputs.plausibility import plausibility_flags
from pvframe._frames.inputs.published import unrounded
from pvframe._frames.inputs.roles import RATES, SAMPLE, STATED_SENSITIVITY
from pvframe._frames.notes import Note
from pvframe.methods import Table

# Marks a column of priors' shapes among the roles.
EXTRA = "column:"
NEEDS_REAL_COUNTS = (
    "This needs the numbers of subjects, which a rate's confidence limits do not give. Write the "
    "rates as '31/34', or add the columns cases and controls."
)


@dataclass(frozen=True)
class ValidatedCounts:
    """The columns stay in their own dtypes; only the block in hand becomes floats."""

    length: int
    design: str | None
    numbers: Mapping[str, Array]
    constants: Mapping[str, float] = field(default_factory=dict)
    # For each row, the number of its first fault in `reasons`, counted from 1; 0 if it has none.
    invalid: Array | None = None
    reasons: tuple[str, ...] = ()
    rates_are_exact: bool = False
    # By role, the column that it was read from.
    names: Mapping[str, Hashable] = field(default_factory=dict)
    # Columns that the tables are only checked against, for a note.
    unused: Mapping[str, Array] = field(default_factory=dict)
    # Which of the counts that round to a rate is taken: -1 for the least, and 1 for the greatest.
    rounding_side: int = 0
    # The same for a prevalence that was published with its limits.
    prevalence_side: int = 0
    adjustments: Adjustments = field(default_factory=Adjustments)
    # Whether the prevalence is not the one that the frame states; and the rows where it is that
    # of the frame's earlier results instead.
    overrides_prevalence: bool = False
    follows_earlier_prevalence: Array | None = None
    # A prevalence with limits as it was stated, which is how a result must record it.
    prevalence_text: Array | None = None
    # How published figures were used, or that they were not.
    notes: tuple[Note, ...] = ()

    @property
    def has_effective_counts(self) -> bool:
        """Whether any row's counts stand for a rate's published limits, and so are not whole."""
        return any(rate + EFFECTIVE_TOTAL in self.numbers for rate in RATES)

    @property
    def has_published_prevalence(self) -> bool:
        return "prevalence" + EFFECTIVE_TOTAL in {*self.numbers, *self.constants}

    def at_rounding(self, side: int, mirrored: bool) -> Self:
        """With the figures that round alike and give the least (-1) or greatest (1) PPV.

        If `mirrored`, it is the NPV, which rises with the rates but falls with the prevalence.
        """
        return replace(self, rounding_side=side, prevalence_side=-side if mirrored else side)

    def with_priors(self, names: Collection[str]) -> Self:
        """Without the shape columns that only other methods read."""
        kept = {
            role: values
            for role, values in self.numbers.items()
            if not role.startswith(EXTRA) or role.removeprefix(EXTRA) in names
        }
        return replace(self, numbers=kept)

    @property
    def prevalence(self) -> float | Array | None:
        """Each row's, or all rows', as stated or as sampled; None for a cohort."""
        if self.design == "sampled" and SAMPLE[0] in self.numbers:
            with np.errstate(all="ignore"):
                return np.asarray(self.numbers[SAMPLE[0]] / self.numbers[SAMPLE[1]])
        return self.numbers.get("prevalence", self.constants.get("prevalence"))

    def cells(self) -> Array:
        """Indexed by tp, fn, fp or tn; and row."""
        with np.errstate(all="ignore"):
            table, _ = self.block(slice(None))
        return np.array([table.tp, table.fn, table.fp, table.tn])

    def real_cells(self) -> Array:
        """The cells to show a reader: NaN in a group whose counts are only effective ones."""
        counts = self.cells()
        for rate, group in zip(RATES, (counts[:2], counts[2:]), strict=True):
            if rate + EFFECTIVE_TOTAL in self.numbers:
                group[:, ~np.isnan(self.numbers[rate + EFFECTIVE_TOTAL])] = np.nan
        return counts

    def key_columns(self, with_prevalence: bool) -> Iterable[Array]:
        """Rows that agree on these have the same result."""
        ignored = () if with_prevalence else ("prevalence",)
        yield from (values for role, values in self.numbers.items() if role not in ignored)
        yield from self.adjustments.key_columns()
        if self.invalid is not None:
            yield self.invalid

    def block(self, rows: slice | Array) -> tuple[Table, Array | None]:
        """The tables, and their input flags; None if no row has any."""
        inputs = {
            # A prevalence is only read here, so the user's own floats will do.
            role: values[rows].astype(float, copy=role != "prevalence" or self.invalid is not None)
            for role, values in self.numbers.items()
        }
        size = len(next(iter(inputs.values())))
        inputs |= {role: np.full(size, value) for role, value in self.constants.items()}
        if self.invalid is not None:
            for values in inputs.values():
                values[self.invalid[rows] > 0] = np.nan
        has_missing = self.invalid is not None or any(
            np.isnan(inputs[role].min(initial=0))
            for role, values in self.numbers.items()
            if values.dtype.kind == "f"
        )
        counts, input_flags = cells.complete(
            inputs, has_missing, whole=not self.rates_are_exact, rounding_side=self.rounding_side
        )
        counts.pop("positives", None)
        counts.pop("negatives", None)
        shapes = {
            role.removeprefix(EXTRA): values
            for role, values in inputs.items()
            if role.startswith(EXTRA)
        }
        stated = {}
        if STATED_SENSITIVITY in inputs:
            stated["_stated_sensitivity"] = inputs[STATED_SENSITIVITY]
        adjusted = self.adjustments.table_fields(rows)
        table = Table(**counts, **self._prevalence(inputs), **stated, **adjusted, _columns=shapes)

        is_regular = table.cases.min(initial=1) > 0 and table.controls.min(initial=1) > 0
        is_regular = is_regular and not stated and self.adjustments.unverified is None
        is_regular = is_regular and table.prior_odds.min(initial=1) > 0
        is_regular = is_regular and table.prior_odds.max(initial=1) < np.inf
        implausible = plausibility_flags(
            table, {role: values[rows] for role, values in self.unused.items()}
        )
        if input_flags is None and is_regular and not has_missing and self.design != "sampled":
            return table, implausible
        all_flags = _input_flags(table) | (0 if input_flags is None else input_flags)
        if self.has_published_prevalence:
            all_flags |= cells.INPUT_FLAGS(InputFlag.FROM_LIMITS)
        if implausible is not None:
            all_flags |= implausible & ~flag(
                has(all_flags, InputFlag.REBUILT), InputFlag.CONTRADICTED
            )
        if self.invalid is not None:
            all_flags[self.invalid[rows] > 0] = InputFlag.INVALID
        return table, all_flags

    def _prevalence(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        if self.has_published_prevalence:
            total, rounding = (inputs["prevalence" + part] for part in (EFFECTIVE_TOTAL, ROUNDING))
            cases = unrounded(inputs["prevalence"], rounding, self.prevalence_side) * total
            return {"prevalence_cases": cases, "prevalence_controls": total - cases}
        if self.design == "sampled":
            total = inputs[SAMPLE[1]]
            cases = inputs[SAMPLE[0]] if SAMPLE[0] in inputs else inputs["prevalence"] * total
            return {"prevalence_cases": cases, "prevalence_controls": total - cases}
        if "prevalence" in inputs:
            odds = 1 - inputs["prevalence"]
            np.divide(inputs["prevalence"], odds, out=odds)
            return {"prior_odds": np.abs(odds, out=odds)}  # -0.0 is a prevalence too
        return {}


def _input_flags(table: Table) -> Array:
    input_flags = flag(np.isnan(table.tp + table.fn), InputFlag.MISSING_CASES)
    input_flags |= flag(np.isnan(table.fp + table.tn), InputFlag.MISSING_CONTROLS)
    input_flags |= flag(np.isnan(table.tp + table.fp), InputFlag.MISSING_POSITIVES)
    input_flags |= flag(np.isnan(table.fn + table.tn), InputFlag.MISSING_NEGATIVES)
    input_flags |= flag(table.cases == 0, InputFlag.NO_CASES)
    input_flags |= flag(table.controls == 0, InputFlag.NO_CONTROLS)
    if len(table.prior_odds):
        input_flags |= flag(np.isnan(table.prior_odds), InputFlag.MISSING_PREVALENCE)
        input_flags |= flag(
            (table.prior_odds == 0) | (table.prior_odds == np.inf), InputFlag.CERTAIN
        )
    if len(table.prevalence_cases):
        sample = table.prevalence_cases + table.prevalence_controls
        input_flags |= flag(np.isnan(sample), InputFlag.MISSING_PREVALENCE)
        input_flags |= flag(sample == 0, InputFlag.NO_SAMPLE)
    for values in table._columns.values():
        input_flags |= flag(np.isnan(values), InputFlag.MISSING_PRIOR)
    if len(table._stated_sensitivity):
        input_flags |= flag(np.isnan(table._stated_sensitivity), InputFlag.MISSING_SENSITIVITY)
    for unverified, verified in (
        (table._unverified_positives, table.tp + table.fp),
        (table._unverified_negatives, table.fn + table.tn),
    ):
        if len(unverified):
            input_flags |= flag(
                np.isnan(unverified), InputFlag.MISSING_CASES | InputFlag.MISSING_POSITIVES
            )
            input_flags |= flag((unverified > 0) & (verified == 0), InputFlag.NONE_VERIFIED)
    return input_flags
