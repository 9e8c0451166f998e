"""How each row was analysed, so that a chain of verbs gives what the direct call gives.

An adjustment travels in the frame's columns, as only columns survive a merge, a file or a pipe.

search        the cutoff was searched for        effective_cutoffs, comparator_effective_cutoffs
selection     the row is one of many compared    simultaneous_comparisons
clusters      several samples per subject        design_effect_cases and the like
verification  only some subjects were verified   unverified_*, verification_corrected
copies        the row repeats another study      none; `copies.py` tells them from the frame

Out-of-fold counts have more variance than others, by the factor in cross_validation_effect. It acts
as a design effect, so a verb treats it as it treats clusters, except that none refuses it.

Each verb declares in a `Handling` what it does with each of them. `roles_to_read` picks the columns
that this takes, and `Adjustments` holds their values. The wording is in `adjustment_text.py`.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs import adjustment_text, verification
from pvframe._frames.inputs.adjustment_text import CORRECTED_LABEL, SIMULTANEOUS_LABEL, caption
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import (
    COMPARATOR_CUTOFFS,
    CORRECTED,
    CROSS_VALIDATION,
    DESIGN_EFFECTS,
    EFFECTIVE_CUTOFFS,
    SIMULTANEOUS,
    UNVERIFIED,
    VERIFIED_ON_OTHER_TEST,
    Roles,
)
from pvframe._frames.notes import Note, note_by_key, note_where, only_where

__all__ = [
    "CORRECTED_LABEL",
    "Adjustments",
    "Handling",
    "Use",
    "caption",
    "for_repeated_call",
    "roles_to_read",
]

# By the denominators of a verb's measures, the design effects that it needs.
_DESIGN_EFFECTS_FOR = {"groups": DESIGN_EFFECTS[:2], "results": DESIGN_EFFECTS[2:]}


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
    note_name = re.compile(rf".*{family}_(.+_)?note", re.DOTALL)
    if settings.overwrite or not any(note_name.fullmatch(str(name)) for name in frame.columns):
        return handling
    return replace(
        handling,
        selection=handling.selection if settings.simultaneous else Use.NOTE,
        verification=handling.verification if settings.correct_verification else Use.NOTE,
    )


def roles_to_read(
    roles: Roles, handling: Handling, settings: Settings, denominators: Collection[str]
) -> list[str]:
    """The roles of the adjustments' columns. It is an error if a necessary one is absent."""
    if any(role in roles for role in DESIGN_EFFECTS):
        _check_design_effects(roles, handling.clusters, denominators)
    to_read = [
        EFFECTIVE_CUTOFFS,
        *DESIGN_EFFECTS,
        CROSS_VALIDATION,
        CORRECTED,
        VERIFIED_ON_OTHER_TEST,
    ]
    # The number of simultaneous comparisons includes the cutoffs, so it is ignored with them.
    ignores_search = EFFECTIVE_CUTOFFS in roles.chosen and roles.chosen[EFFECTIVE_CUTOFFS] is None
    if not ignores_search:
        to_read.append(SIMULTANEOUS)
    inherits_correction = handling.verification is Use.APPLY and CORRECTED in roles
    if settings.correct_verification or inherits_correction:
        _check_unverified(roles, inherits_correction)
        to_read += UNVERIFIED
    return to_read


def _check_design_effects(roles: Roles, use: Use, denominators: Collection[str]) -> None:
    if use is Use.REFUSE:
        raise ValidationError(
            "The design effects show several samples per subject, which a comparison cannot allow "
            "for. Compare on one sample per subject."
        )
    absent = [
        role
        for denominator, needed in _DESIGN_EFFECTS_FOR.items()
        for role in needed
        if denominator in denominators and role not in roles and role not in roles.chosen
    ]
    if absent and use is Use.APPLY:
        raise ValidationError(
            f"The frame has design effects, but not {absent[0]}, which this needs. Add it, as "
            f"{verb('tabulate')} does with {argument('cluster')}; or pass "
            f"{argument('columns', {absent[0]: None})} for 1."
        )


def _check_unverified(roles: Roles, inherits_correction: bool) -> None:
    if all(role in roles for role in UNVERIFIED):
        return
    message = (
        "The correction for partial verification needs the columns unverified_positives and "
        f"unverified_negatives, as {verb('tabulate')} makes them; or name yours with "
        f"{argument('columns')}."
    )
    if inherits_correction:
        message += f" To leave it out, pass {argument('columns', {CORRECTED: None})}."
    raise ValidationError(message)


@dataclass(frozen=True, kw_only=True)
class Adjustments:
    """Each row's adjustments. `bool()` is False if there is nothing to adjust for."""

    handling: Handling = Handling(
        search=Use.APPLY,
        selection=Use.APPLY,
        clusters=Use.APPLY,
        verification=Use.APPLY,
        copies=Use.KEEP,
    )
    # By role: numbers of cutoffs and of comparisons, and design effects. 1 means no adjustment.
    factors: Mapping[str, Array] = field(default_factory=dict)
    # Indexed by positives or negatives, and row: all the unverified, and those to correct for.
    all_unverified: Array | None = None
    unverified: Array | None = None
    # The roles that this call's own arguments set, which its result is to record.
    requested: frozenset[str] = frozenset()
    # The notes on verification, as pairs of a row mask and a text.
    verification_notes: tuple[tuple[Array, str], ...] = ()
    # The notes on how the subjects' columns were read.
    reading_notes: tuple[Note, ...] = ()

    @classmethod
    def read(
        cls,
        numbers: Mapping[str, Array],
        cells: Callable[[], Array] | None,
        handling: Handling,
        settings: Settings,
    ) -> Self:
        """Read the adjustments from the frame's columns, which `numbers` holds by role.

        `cells` gives tp, fn, fp and tn, for a verb whose results uneven verification would bias.
        """
        roles = (
            EFFECTIVE_CUTOFFS,
            COMPARATOR_CUTOFFS,
            SIMULTANEOUS,
            *DESIGN_EFFECTS,
            CROSS_VALIDATION,
        )
        factors = {role: np.fmax(numbers[role], 1.0) for role in roles if role in numbers}
        if not all(role in numbers for role in UNVERIFIED):
            return cls(handling=handling, factors=factors)

        unverified = np.array([numbers[role] for role in UNVERIFIED], float)
        no_rows = np.zeros(unverified.shape[1], bool)
        was_corrected = numbers[CORRECTED] == 1 if CORRECTED in numbers else no_rows
        is_corrected = was_corrected if handling.verification is Use.APPLY else no_rows
        is_corrected = is_corrected | settings.correct_verification
        is_clustered = any(role in factors for role in DESIGN_EFFECTS)
        if is_clustered and is_corrected.any():
            raise ValueError(
                "The correction for partial verification cannot allow for several samples per "
                "subject. Count one sample per subject."
            )

        is_biased = no_rows
        if cells is not None and (unverified > 0).any() and not is_corrected.all():
            tp, fn, fp, tn = cells()
            verified = np.array([tp + fp, fn + tn])
            is_biased = verification.is_uneven(verified, unverified) & ~is_corrected
        can_correct = handling.verification is Use.APPLY and not is_clustered
        on_other_test = numbers.get(VERIFIED_ON_OTHER_TEST, no_rows) == 1
        is_inherited = no_rows if settings.correct_verification else is_corrected
        corrects_any = settings.correct_verification or bool(is_corrected.any())
        return cls(
            handling=handling,
            factors=factors,
            all_unverified=unverified,
            unverified=np.where(is_corrected, unverified, 0) if corrects_any else None,
            requested=frozenset([CORRECTED] if settings.correct_verification else []),
            verification_notes=(
                (is_biased, adjustment_text.uneven_verification_note(can_correct)),
                (on_other_test, adjustment_text.VERIFIED_ON_OTHER_TEST_NOTE),
                (is_inherited, adjustment_text.STILL_CORRECTED_NOTE),
                (was_corrected & ~is_corrected, adjustment_text.NO_LONGER_CORRECTED_NOTE),
            ),
        )

    def __bool__(self) -> bool:
        return bool(self.factors or self.verification_notes or self.reading_notes)

    def _applied(self, use: Use, *roles: str) -> list[Array]:
        """The factors that the frame has for these roles, if the verb applies them."""
        return [self.factors[role] for role in roles if use is Use.APPLY and role in self.factors]

    @property
    def cross_validation_effect(self) -> Array | None:
        """What each row's counts are divided by, if the verb applies it and some row has one."""
        effect = self.factors.get(CROSS_VALIDATION)
        is_applied = self.handling.clusters in (Use.APPLY, Use.REFUSE)
        return effect if is_applied and effect is not None and effect.max(initial=1) > 1 else None

    def _n_cutoffs(self, has_result: Array) -> Array:
        """The effective number of cutoffs of each row that has a result."""
        cutoffs = self.factors.get(EFFECTIVE_CUTOFFS, np.ones(len(has_result)))
        return _rounded_up(cutoffs[has_result])

    def simultaneous(self, has_result: Array) -> Self:
        """Adjust for limits that hold in all these rows at once, by Bonferroni's inequality.

        The number of comparisons is the sum of the rows' effective numbers of cutoffs. Rows that
        were picked from an earlier simultaneous result still stand for all of its comparisons, so
        each distinct earlier total counts once in their place, if that gives more.
        """
        cutoffs = self._n_cutoffs(has_result)
        earlier = self.factors.get(SIMULTANEOUS, np.ones(len(has_result)))[has_result]
        was_picked = earlier > 1
        with_earlier = pd.unique(earlier[was_picked]).sum() + cutoffs[~was_picked].sum()
        total = np.full(len(has_result), max(cutoffs.sum(), with_earlier, 1.0))
        return replace(
            self,
            factors={**self.factors, SIMULTANEOUS: total},
            requested=self.requested | {SIMULTANEOUS},
        )

    def columns(self, length: int) -> dict[str, Array]:
        """The columns that record the adjustments that this call itself asked for."""
        columns = {}
        if SIMULTANEOUS in self.requested:
            columns[SIMULTANEOUS] = self.factors[SIMULTANEOUS]
        if CORRECTED in self.requested:
            columns[CORRECTED] = np.ones(length, bool)
        return columns

    def n_comparisons(self, rows: slice | Array = slice(None)) -> Array | None:
        """What each row's tail probability is divided by, and its p-value multiplied by.

        It is max(k, m) * c, for the test's effective number of cutoffs k, the comparator's c, and
        the number of simultaneous comparisons m, which includes k. Treating a search as k
        comparisons is our own rule, supported by benchmarks/search_coverage.py.
        """
        searches = self._applied(self.handling.search, EFFECTIVE_CUTOFFS, COMPARATOR_CUTOFFS)
        counts = []
        if searches:
            counts.append(_rounded_up(np.prod([cutoffs[rows] for cutoffs in searches], axis=0)))
        for total in self._applied(self.handling.selection, SIMULTANEOUS):
            # A search for either test's cutoff biases their difference.
            comparator = self.factors.get(COMPARATOR_CUTOFFS)
            counts.append(total[rows] * (1 if comparator is None else comparator[rows]))
        return np.asarray(np.max(counts, axis=0)) if counts else None

    def n_rows_compared(self, has_result: Array) -> int:
        """How many rows these were picked from, themselves included."""
        count = int(has_result.sum())
        if not count or SIMULTANEOUS not in self.factors:
            return count
        total = self.simultaneous(has_result).factors[SIMULTANEOUS][0]
        return max(count, round(total / self._n_cutoffs(has_result).mean()))

    def table_fields(self, rows: slice | Array) -> dict[str, Any]:
        """These rows' adjustments, as keyword arguments for a method's `Table`."""
        fields = {}
        if (counts := self.n_comparisons(rows)) is not None:
            fields["_n_comparisons"] = counts
        if effects := self._applied(self.handling.clusters, *DESIGN_EFFECTS):
            ones = np.ones_like(effects[0][rows])
            fields["_design_effects"] = np.column_stack(
                [
                    self.factors[role][rows] if role in self.factors else ones
                    for role in DESIGN_EFFECTS
                ]
            )
        if (effect := self.cross_validation_effect) is not None:
            of_clusters = fields.get("_design_effects", np.ones(len(DESIGN_EFFECTS)))
            fields["_design_effects"] = of_clusters * effect[rows][:, None]
        if self.unverified is not None:
            fields["_unverified_positives"] = self.unverified[0, rows]
            fields["_unverified_negatives"] = self.unverified[1, rows]
        return fields

    def key_columns(self) -> Iterator[Array]:
        """Rows that agree on these are adjusted alike."""
        yield from self.factors.values()
        if self.unverified is not None:
            yield from self.unverified

    @property
    def has_weighted_counts(self) -> bool:
        is_clustered = bool(self._applied(self.handling.clusters, *DESIGN_EFFECTS))
        is_cross_validated = self.cross_validation_effect is not None
        return is_clustered or is_cross_validated or self.unverified is not None

    @property
    def is_simultaneous(self) -> bool:
        totals = self._applied(self.handling.selection, SIMULTANEOUS)
        return any(total.max(initial=1) > 1 for total in totals)

    def method_label(self, method: str) -> str:
        return f"{method}, {CORRECTED_LABEL}" if CORRECTED in self.requested else method

    def notes(self, has_result: Array, figures: str = "limits") -> list[Note]:
        """The notes on the rows that have a result. `figures` names what was adjusted."""
        notes = [note_where(mask & has_result, text) for mask, text in self.verification_notes]
        notes += [only_where(note, has_result) for note in self.reading_notes]
        for role, texts in adjustment_text.MULTIPLICITY_NOTES.items():
            use = self.handling.selection if role == SIMULTANEOUS else self.handling.search
            if role not in self.factors or use is Use.KEEP:
                continue
            is_affected = (self.factors[role] > 1) & has_result
            if use is Use.APPLY:
                rows = np.flatnonzero(is_affected)
                text_for = partial(texts.applied_text, figures)
                notes.append(note_by_key(rows, self.factors[role][rows], text_for))
            else:
                notes.append(note_where(is_affected, texts.not_applied))
        if CROSS_VALIDATION in self.factors and self.handling.clusters is not Use.KEEP:
            effect, texts = self.factors[CROSS_VALIDATION], adjustment_text.CROSS_VALIDATION_NOTES
            rows = np.flatnonzero((effect > 1) & has_result)
            if self.cross_validation_effect is None:
                notes.append(note_where((effect > 1) & has_result, texts.not_applied))
            else:
                notes.append(note_by_key(rows, effect[rows], partial(texts.applied_text, figures)))
        if effects := [self.factors[role] > 1 for role in DESIGN_EFFECTS if role in self.factors]:
            texts = adjustment_text.CLUSTER_NOTES
            is_ignored = self.handling.clusters is Use.NOTE
            text = texts.not_applied if is_ignored else texts.applied_text(figures)
            notes.append(note_where(np.any(effects, axis=0) & has_result, text))
        return notes

    def sentences(self) -> Iterator[str]:
        """For a methods section, a sentence on each adjustment that was applied to some row."""
        if self.unverified is not None:
            yield adjustment_text.VERIFICATION_SENTENCE
        for cutoffs in self._applied(self.handling.search, EFFECTIVE_CUTOFFS):
            if cutoffs.max(initial=1) > 1:
                yield adjustment_text.SEARCH_SENTENCE.format(n=cutoffs.max())
        for cutoffs in self._applied(self.handling.search, COMPARATOR_CUTOFFS):
            if cutoffs.max(initial=1) > 1:
                yield adjustment_text.COMPARATOR_SEARCH_SENTENCE
        if self._applied(self.handling.clusters, *DESIGN_EFFECTS):
            yield adjustment_text.CLUSTER_SENTENCE
        if (effect := self.cross_validation_effect) is not None:
            bound = "up to " if len(np.unique(effect[effect > 1])) > 1 else ""
            yield adjustment_text.CROSS_VALIDATION_SENTENCE.format(n=f"{bound}{effect.max():g}")
        if self.is_simultaneous:
            yield adjustment_text.SIMULTANEOUS_SENTENCE.format(n=self.factors[SIMULTANEOUS].max())

    def is_missing_from(self, description: str) -> bool:
        """Whether results with this method and these notes lack the frame's later adjustments.

        Those are a selection, a correction or clusters. A search always comes before any results.
        """
        lacks_multiplicity = self.is_simultaneous and SIMULTANEOUS_LABEL not in description
        lacks_correction = self.unverified is not None and CORRECTED_LABEL not in description
        effects = self._applied(self.handling.clusters, *DESIGN_EFFECTS)
        is_clustered = any(effect.max(initial=1) > 1 for effect in effects)
        lacks_clusters = is_clustered and adjustment_text.CLUSTERED_LABEL not in description
        return lacks_multiplicity or lacks_correction or lacks_clusters


def _rounded_up(counts: Array) -> Array:
    """Round up to three significant digits, so that few tail probabilities are distinct."""
    scale = 10 ** (2 - np.floor(np.log10(counts)))
    return np.asarray(np.ceil(counts * scale - 1e-4) / scale)
