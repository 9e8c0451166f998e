"""How each row was analysed, so that a chain of verbs gives what the direct call gives.

An adjustment travels in the frame's columns, as only columns survive a merge, a file or a pipe.

search        the cutoff was searched for        effective_cutoffs, comparator_effective_cutoffs
selection     the row is one of many compared    simultaneous_comparisons
clusters      several samples per subject        design_effect_cases and the like
verification  only some subjects were verified   unverified_*, verification_corrected
copies        the row repeats another study      none; `copies.py` tells them from the frame
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs import verification
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import (
    COMPARATOR_CUTOFFS,
    CORRECTED,
    DESIGN_EFFECTS,
    EFFECTIVE_CUTOFFS,
    SIMULTANEOUS,
    UNVERIFIED,
    VERIFIED_ON_OTHER_TEST,
    Roles,
)
from pvframe._frames.notes import Note, note_by_key, note_where

# Results keep these words in their method or note column, where a plot finds them again.
CORRECTED_LABEL, SIMULTANEOUS_LABEL = "verification-corrected", "simultaneous"
_CAPTIONS = {
    "allow for a search": "adjusted for the cutoff search",
    f"are {SIMULTANEOUS_LABEL}": "adjusted for multiplicity",
    "allow for several samples": "adjusted for clustering",
    CORRECTED_LABEL: "corrected for partial verification",
    "cutoff was searched for": "flattered by a cutoff search",
    "does not allow for picking": "not adjusted for multiplicity",
    "samples as independent": "not adjusted for clustering",
    "verified equally often": "biased by partial verification",
    "who was verified depended": "biased by partial verification",
}


class Use(Enum):
    """What a verb does with an adjustment that its frame carries."""

    APPLY = auto()
    NOTE = auto()
    REFUSE = auto()
    # It changes none of the verb's numbers, and is left in the frame for the next verb.
    KEEP = auto()


@dataclass(frozen=True, kw_only=True)
class Handling:
    """Every verb declares one. There are no defaults, so that none can forget an adjustment."""

    search: Use
    selection: Use
    clusters: Use
    verification: Use
    copies: Use


def for_repeated_call(
    handling: Handling, frame: pd.DataFrame, family: str, settings: Settings
) -> Handling:
    """A verb that adds results beside its own earlier ones does what its arguments say.

    That puts adjusted and unadjusted results side by side, so it only notes the difference.
    """
    own_note = re.compile(rf".*{family}_(.+_)?note", re.DOTALL)
    if settings.overwrite or not any(own_note.fullmatch(str(name)) for name in frame.columns):
        return handling
    return replace(
        handling,
        selection=handling.selection if settings.simultaneous else Use.NOTE,
        verification=handling.verification if settings.correct_verification else Use.NOTE,
    )


def roles_to_read(
    roles: Roles, handling: Handling, settings: Settings, denominators: Collection[str]
) -> list[str]:
    """The adjustments' roles, once it is sure that the frame has all that they need."""
    is_clustered = any(role in roles for role in DESIGN_EFFECTS)
    if is_clustered and handling.clusters is Use.REFUSE:
        raise ValidationError(
            "The design effects show several samples per subject, which a comparison cannot allow "
            "for. Compare on one sample per subject."
        )
    needed = DESIGN_EFFECTS[:2] * ("groups" in denominators)
    needed += DESIGN_EFFECTS[2:] * ("results" in denominators)
    lacking = [role for role in needed if role not in roles and role not in roles.chosen]
    if is_clustered and lacking and handling.clusters is Use.APPLY:
        raise ValidationError(
            f"The frame has design effects, but not {lacking[0]}, which this needs. Add it, as "
            f"{verb('tabulate')} does with {argument('cluster')}; or pass "
            f"{argument('columns', {lacking[0]: None})} for 1."
        )
    wanted = [EFFECTIVE_CUTOFFS, *DESIGN_EFFECTS, CORRECTED, VERIFIED_ON_OTHER_TEST]
    # The number of simultaneous comparisons includes the cutoffs, so it is ignored with them.
    if roles.chosen.get(EFFECTIVE_CUTOFFS, "") is not None:
        wanted.append(SIMULTANEOUS)
    may_correct = handling.verification is Use.APPLY and CORRECTED in roles
    if settings.correct_verification or may_correct:
        if not all(role in roles for role in UNVERIFIED):
            message = (
                "The correction for partial verification needs the columns unverified_positives "
                f"and unverified_negatives, as {verb('tabulate')} makes them; or name yours with "
                f"{argument('columns')}."
            )
            if may_correct:
                message += f" To leave it out, pass {argument('columns', {CORRECTED: None})}."
            raise ValidationError(message)
        wanted += UNVERIFIED
    return wanted


@dataclass(frozen=True, kw_only=True)
class Adjustments:
    """By role, each row's values. A frame with nothing to adjust for has none."""

    handling: Handling = Handling(
        search=Use.APPLY,
        selection=Use.APPLY,
        clusters=Use.APPLY,
        verification=Use.APPLY,
        copies=Use.KEEP,
    )
    # Each is 1 in a row that it does not apply to.
    factors: Mapping[str, Array] = field(default_factory=dict)
    # Indexed by positives or negatives, and row: all the unverified, and those to correct for.
    all_unverified: Array | None = None
    unverified: Array | None = None
    # The roles that this call's own arguments set, which its result is to record.
    requested: frozenset[str] = frozenset()
    # What is said of the rows' verification.
    verification_notes: tuple[tuple[Array, str], ...] = ()

    @classmethod
    def read(
        cls,
        numbers: Mapping[str, Array],
        cells: Callable[[], Array] | None,
        handling: Handling,
        settings: Settings,
    ) -> Self:
        """From the frame's columns by role.

        `cells` gives tp, fn, fp and tn, for a verb whose results uneven verification would bias.
        """
        roles = (EFFECTIVE_CUTOFFS, COMPARATOR_CUTOFFS, SIMULTANEOUS, *DESIGN_EFFECTS)
        factors = {role: np.fmax(numbers[role], 1.0) for role in roles if role in numbers}
        if not all(role in numbers for role in UNVERIFIED):
            return cls(handling=handling, factors=factors)

        unverified = np.array([numbers[role] for role in UNVERIFIED], float)
        no_rows = np.zeros(unverified.shape[1], bool)
        was_corrected = numbers[CORRECTED] == 1 if CORRECTED in numbers else no_rows
        corrected = was_corrected if handling.verification is Use.APPLY else no_rows
        corrected = corrected | settings.correct_verification
        is_clustered = any(role in factors for role in DESIGN_EFFECTS)
        if is_clustered and corrected.any():
            raise ValueError(
                "The correction for partial verification cannot allow for several samples per "
                "subject. Count one sample per subject."
            )

        biased = no_rows
        if cells is not None and (unverified > 0).any() and not corrected.all():
            tp, fn, fp, tn = cells()
            biased = verification.is_uneven(np.array([tp + fp, fn + tn]), unverified) & ~corrected
        can_correct = handling.verification is Use.APPLY and not is_clustered
        advice = f" (try {argument('correct_verification', True)})" if can_correct else ""
        inherited = corrected & (not settings.correct_verification)
        notes = (
            (
                biased,
                "positives and negatives were not verified equally often, which biases this"
                + advice,
            ),
            (
                numbers.get(VERIFIED_ON_OTHER_TEST, no_rows) == 1,
                "who was verified depended on another test, which biases this even if corrected",
            ),
            (inherited, f"{CORRECTED_LABEL}, as the earlier results were"),
            (
                was_corrected & ~corrected,
                "not corrected for verification, unlike the earlier results",
            ),
        )
        is_correcting = settings.correct_verification or bool(corrected.any())
        return cls(
            handling=handling,
            factors=factors,
            all_unverified=unverified,
            unverified=np.where(corrected, unverified, 0) if is_correcting else None,
            requested=frozenset([CORRECTED] * settings.correct_verification),
            verification_notes=notes,
        )

    def __bool__(self) -> bool:
        return bool(self.factors or self.verification_notes)

    def simultaneous(self, has_result: Array) -> Self:
        """For limits that hold in all these rows at once: Bonferroni's, over all their cutoffs.

        Rows that were picked from a larger frame still stand for all of its comparisons.
        """
        cutoffs = _rounded_up(self.factors.get(EFFECTIVE_CUTOFFS, np.ones(len(has_result))))
        earlier = self.factors.get(SIMULTANEOUS, np.ones(len(has_result)))[has_result]
        cutoffs, was_picked = cutoffs[has_result], earlier > 1
        with_earlier = pd.unique(earlier[was_picked]).sum() + cutoffs[~was_picked].sum()
        total = np.full(len(has_result), max(cutoffs.sum(), with_earlier, 1.0))
        return replace(
            self,
            factors={**self.factors, SIMULTANEOUS: total},
            requested=self.requested | {SIMULTANEOUS},
        )

    def columns(self, length: int) -> dict[str, Array]:
        """What this call adjusted for that no later verb could tell from the frame."""
        columns = {}
        if SIMULTANEOUS in self.requested:
            columns[SIMULTANEOUS] = self.factors[SIMULTANEOUS]
        if CORRECTED in self.requested:
            columns[CORRECTED] = np.ones(length, bool)
        return columns

    def _applied(self, use: Use, *roles: str) -> list[Array]:
        return [self.factors[role] for role in roles if use is Use.APPLY and role in self.factors]

    def n_comparisons(self, rows: slice | Array = slice(None)) -> Array | None:
        """What each row's tail probability is divided by, and its p-value multiplied by."""
        searches = self._applied(self.handling.search, EFFECTIVE_CUTOFFS, COMPARATOR_CUTOFFS)
        counts = [_rounded_up(np.prod([n[rows] for n in searches], axis=0))] if searches else []
        for total in self._applied(self.handling.selection, SIMULTANEOUS):
            # Either test's search flatters their difference.
            comparator = self.factors.get(COMPARATOR_CUTOFFS)
            counts.append(total[rows] * (1 if comparator is None else comparator[rows]))
        return np.asarray(np.max(counts, axis=0)) if counts else None

    def n_rows_compared(self, has_result: Array) -> int:
        """How many rows these were picked from, themselves included."""
        count = int(has_result.sum())
        if not count or SIMULTANEOUS not in self.factors:
            return count
        total = self.simultaneous(has_result).factors[SIMULTANEOUS][0]
        cutoffs = _rounded_up(self.factors.get(EFFECTIVE_CUTOFFS, np.ones(len(has_result))))
        return max(count, round(total / cutoffs[has_result].mean()))

    def table_fields(self, rows: slice | Array) -> dict[str, Any]:
        """What a method's `Table` carries of these rows' adjustments."""
        fields = {}
        if (counts := self.n_comparisons(rows)) is not None:
            fields["_n_comparisons"] = counts
        if effects := self._applied(self.handling.clusters, *DESIGN_EFFECTS):
            ones = np.ones_like(effects[0][rows])
            by_role = (
                self.factors[role][rows] if role in self.factors else ones
                for role in DESIGN_EFFECTS
            )
            fields["_design_effects"] = np.column_stack(list(by_role))
        if self.unverified is not None:
            fields["_unverified_positives"], fields["_unverified_negatives"] = self.unverified[
                :, rows
            ]
        return fields

    def key_columns(self) -> Iterator[Array]:
        """Rows that agree on these are adjusted alike."""
        yield from self.factors.values()
        yield from () if self.unverified is None else self.unverified

    @property
    def has_weighted_counts(self) -> bool:
        is_clustered = bool(self._applied(self.handling.clusters, *DESIGN_EFFECTS))
        return is_clustered or self.unverified is not None

    @property
    def is_simultaneous(self) -> bool:
        totals = self._applied(self.handling.selection, SIMULTANEOUS)
        return any(total.max(initial=1) > 1 for total in totals)

    def method_label(self, method: str) -> str:
        return f"{method}, {CORRECTED_LABEL}" if CORRECTED in self.requested else method

    def notes(self, has_result: Array, what: str = "limits") -> list[Note]:
        """The notes on the rows that have a result. `what` names the figures that are adjusted."""
        notes = [note_where(rows & has_result, words) for rows, words in self.verification_notes]
        for role, use, applied, noted in (
            (
                EFFECTIVE_CUTOFFS,
                self.handling.search,
                f"the {what} allow for a search worth {{:g}} cutoffs; the estimates are optimistic",
                "the cutoff was searched for, which flatters the result",
            ),
            (
                COMPARATOR_CUTOFFS,
                self.handling.search,
                f"the {what} allow for a search of the comparator's worth {{:g}} cutoffs",
                "",
            ),
            (
                SIMULTANEOUS,
                self.handling.selection,
                f"the {what} are {SIMULTANEOUS_LABEL}: adjusted for picking among "
                "{:,.0f} comparisons",
                "this does not allow for picking among many rows, as the earlier results did",
            ),
        ):
            if role in self.factors and use is not Use.KEEP:
                rows = np.flatnonzero((self.factors[role] > 1) & has_result)
                words = applied if use is Use.APPLY else noted
                counts = self.factors[role][rows] * (use is Use.APPLY)
                notes.append(note_by_key(rows, counts, words.format))
        if effects := [self.factors[role] > 1 for role in DESIGN_EFFECTS if role in self.factors]:
            words = f"the {what} allow for several samples per subject, by the design effects"
            if self.handling.clusters is Use.NOTE:
                words = "this takes the samples as independent, though subjects have several"
            notes.append(note_where(np.any(effects, axis=0) & has_result, words))
        return notes

    def sentences(self) -> Iterator[str]:
        """For a methods section: each adjustment that was applied to some row."""
        if self.unverified is not None:
            yield "Partial verification was corrected for as by Begg and Greenes (1983)."
        for cutoffs in self._applied(self.handling.search, EFFECTIVE_CUTOFFS):
            if cutoffs.max(initial=1) > 1:
                yield (
                    "Where a cutoff was searched for, the confidence intervals were adjusted for "
                    "the search: their tail probability was divided by an effective number of "
                    f"cutoffs (at most {cutoffs.max():g}), by a rule that pvframe's authors "
                    "calibrated by simulation."
                )
        if self._applied(self.handling.clusters, *DESIGN_EFFECTS):
            yield (
                "To allow for several samples per subject, the counts were divided by design "
                "effects estimated as by Rao and Scott (1992), enlarged where subjects were few."
            )
        if self.is_simultaneous:
            yield (
                "The confidence intervals were adjusted for multiplicity by Bonferroni's method, "
                f"over {self.factors[SIMULTANEOUS].max():,.0f} comparisons in all."
            )

    def is_missing_from(self, description: str) -> bool:
        """Whether results with this method and these notes predate an adjustment of the frame."""
        return (self.is_simultaneous and SIMULTANEOUS_LABEL not in description) or (
            self.unverified is not None and CORRECTED_LABEL not in description
        )


def caption(description: str) -> list[str]:
    """For a plot, a few words on each adjustment that a result's method and notes tell of."""
    return list(dict.fromkeys(words for key, words in _CAPTIONS.items() if key in description))


def _rounded_up(counts: Array) -> Array:
    """To three digits, so that few tails are distinct, however many rows there are."""
    scale = 10 ** (2 - np.floor(np.log10(counts)))
    return np.asarray(np.ceil(counts * scale - 1e-4) / scale)
