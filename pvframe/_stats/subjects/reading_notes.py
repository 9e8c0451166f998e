"""The wording of the notes on how a column of subjects was read."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._core.text import counted, listed
from pvframe._frames.inputs.errors import show

_MOST_DIAGNOSES = 20


def _were(count: Any) -> str:
    return f"{counted(int(count), 'value')} {'was' if count == 1 else 'were'}"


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


def on_cutoff_in_censored_range(count: int, word: str) -> str:
    return (
        f"the cutoff lies in the censored range, so {_were(count)} counted as {word} it "
        "without being known to be"
    )


def on_marks(count: int, marks: Iterable[str]) -> str:
    return f"{_were(count)} read without a footnote mark ({listed(sorted(set(marks)), 4)})"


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
    return f"taken as cases: {show(truth)} {listed(map(show, diagnoses), _MOST_DIAGNOSES)}"
