"""The notes on how a column of subjects was read. None holds "; ", which joins them."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._core.text import counted, listed
from pvframe._frames.inputs.errors import show

TAKEN_AS_CASES = "taken as cases"
_LEFT_OUT, _DESPITE_MARK = "left out as another diagnosis", "despite a footnote mark"
ON_REFERENCE = (TAKEN_AS_CASES, _LEFT_OUT)
ON_OTHER_MARKERS = "there are notes on reading"
_MAX_DIAGNOSES = 20
_ENDS = (-np.inf, np.inf)


def _were(count: Any) -> str:
    return f"{counted(int(count), 'value')} {'was' if count == 1 else 'were'}"


def is_routine(note: str) -> bool:
    """Whether a note only records how the data were read, and casts no doubt on a result."""
    return note.startswith((*ON_REFERENCE, ON_OTHER_MARKERS)) or _DESPITE_MARK in note


def code_text(code: Any) -> str:
    return f"{code:.15g}" if isinstance(code, float) else show(code)


class Censoring(NamedTuple):
    """Where one marker's censored values lie."""

    # The limit of each value that is below one, and of each that is above one; both are sorted.
    lower_limits: Array
    upper_limits: Array
    # Every measured value lies between these, and they are stated limits where that allows.
    lowest: float
    highest: float

    @classmethod
    def of(cls, values: Array, limits: Array) -> Self:
        lower, upper = (np.sort(limits[(values == end) & ~np.isnan(limits)]) for end in _ENDS)
        measured = values[np.isfinite(values)]
        lowest = np.concatenate([lower[-1:], measured]).min(initial=np.inf)
        highest = np.concatenate([upper[:1], measured]).max(initial=-np.inf)
        return cls(lower, upper, float(lowest), float(highest))

    def notes_at(self, cutoffs: Array) -> list[str]:
        """For each cutoff, the note if it lies in the censored range, or else ""."""
        below = len(self.lower_limits) - np.searchsorted(self.lower_limits, cutoffs, "right")
        above = np.searchsorted(self.upper_limits, cutoffs, "left")
        notes = [""] * len(cutoffs)
        for row in np.flatnonzero(np.isfinite(cutoffs) & (below + above > 0)).tolist():
            sides = ((below[row], "below"), (above[row], "above"))
            counted_as = " and ".join(f"{_were(n)} counted as {word} it" for n, word in sides if n)
            notes[row] = f"the cutoff lies in the censored range, so {counted_as} but may not be"
        return notes


def on_censoring(values: Array, limits: Array) -> list[str]:
    """For one marker. Nothing is said where the order of its values is certain."""
    notes, measured = [], values[np.isfinite(values)]
    for side, sign, word in ((-1, "<", "below"), (1, ">", "above")):
        stated = np.unique(limits[(values == side * np.inf) & np.isfinite(limits)])
        if not len(stated):
            continue
        widest = stated[-1] if side < 0 else stated[0]
        n_within = int((side * measured > side * widest).sum())
        if len(stated) > 1 or n_within:
            named = listed((f"{sign}{limit:g}" for limit in stated), 4)
            note = f"the values {named} were tied {word} all measured values"
            if n_within:
                note += f", though {n_within:,} of those {'is' if n_within == 1 else 'are'} "
                note += f"{word} {widest:g} too"
            notes.append(note)
    return notes


def on_marks(count: int, marks: Iterable[str]) -> str:
    named = listed(sorted(set(marks)), 4)
    return f"{_were(count)} read as measured, {_DESPITE_MARK} ({named})"


def on_not_detected(count: int, code: object) -> str:
    return (
        f"{_were(count)} {show(code)} and taken as missing, which biases the results if that "
        f"means not detected (then pass {argument('below', code)}, or {argument('above', code)} "
        "for a cycle threshold)"
    )


def on_censored_left_out(count: int) -> str:
    return (
        f"{_were(count)} censored and left out as indeterminate, which biases the results (take "
        f"them out of {argument('indeterminate')})"
    )


def on_missing_code(count: int, code: float, name: Hashable) -> str:
    return (
        f"{_were(count)} {code:g}, far from the rest, and taken as measured (if that is a code "
        f"for no result, pass {argument('indeterminate', {name: int(code)})})"
    )


def on_reference_code(count: int, code: float, truth: Hashable) -> str:
    stated = argument("indeterminate", {truth: int(code) if code % 1 == 0 else float(code)})
    return (
        f"{_were(count)} {code:g} and left out as indeterminate (if that code is for the "
        f"reference standard alone, pass {stated})"
    )


def on_reversed_results(truth: Hashable) -> str:
    return (
        "1 was read as negative and 0 as positive (if the codes are for the reference standard "
        f"alone, give them as in {argument('negative', {truth: ...})})"
    )


def on_cases(truth: Hashable, diagnoses: Iterable[object]) -> str:
    return f"{TAKEN_AS_CASES}: {show(truth)} {listed(map(code_text, diagnoses), _MAX_DIAGNOSES)}"


def on_measured_reference(truth: Hashable, direction: str, cutoff: object) -> str:
    return f"{TAKEN_AS_CASES}: {show(truth)} {direction} {code_text(cutoff)}"


def on_left_out(truth: Hashable, diagnoses: Iterable[object]) -> str:
    named = listed(map(code_text, diagnoses), _MAX_DIAGNOSES)
    return f"{_LEFT_OUT}, and not as unverified: {show(truth)} {named}"


def on_unverified_in_no_group(count: int) -> str:
    return (
        f"{counted(count, 'unverified subject')} could be put in no group of cases, so partial "
        "verification was neither checked nor corrected for"
    )
