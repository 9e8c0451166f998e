"""Read subjects' results as positive, negative, indeterminate or missing, without guessing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, phrase, verb
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.groups import as_labels
from pvframe._frames.inputs.numbers import AS_ASCII, MISSING_WORDS

NEGATIVE, POSITIVE, INDETERMINATE, MISSING, UNKNOWN = range(5)

_WORDS = {
    POSITIVE: "1|true|pos|positive|+|yes|y|case|diseased|present|detected|reactive",
    NEGATIVE: "0|false|neg|negative|no|n|control|healthy|absent|not detected|non reactive"
    "|nonreactive|non diseased",
    INDETERMINATE: "indeterminate|equivocal|inconclusive|borderline|invalid|uninterpretable"
    "|unclear",
    MISSING: "|".join(word for word in MISSING_WORDS if word != "unclear")
    + "|not done|not tested|not performed|not known|not verified|not assessed|not determined"
    "|untested|unverified|unk|pending|no result|no data|lost|refused",
}
# These mean "missing" to some people and "negative" or the like to others.
_DASHES = ("-", "–", "—")
_AMBIGUOUS = (*_DASHES, "--", "nr", "nd", "n.d.", "n/d")
_RESOLVED = {POSITIVE, NEGATIVE}
_USUAL_CODES = {
    word: code
    for code, words in _WORDS.items()
    for word in words.split("|")
    if word not in _AMBIGUOUS
}
_ARGUMENTS = {POSITIVE: "positive", NEGATIVE: "negative", INDETERMINATE: "indeterminate"}


def _normalize(value: object) -> str:
    """One spelling for 1, 1.0, "1" and " 1 ", and for "Not-detected" and "not detected"."""
    text = str(value).translate(AS_ASCII).strip().lower().replace("−", "-")
    try:
        return repr(float(text)).removesuffix(".0")
    except ValueError:
        return text if len(text) < 2 else " ".join(text.replace("-", " ").replace("_", " ").split())


def _is_number(word: str) -> bool:
    return not np.isnan(pd.to_numeric(word, errors="coerce"))


@dataclass(frozen=True)
class Coding:
    """What the user said that values mean: for every column, or in a dict by column."""

    positive: object
    negative: object
    indeterminate: object

    def named_columns(self) -> list[Hashable]:
        return [name for arg in vars(self).values() if isinstance(arg, Mapping) for name in arg]

    def stated(self, label: Hashable) -> dict[str, int]:
        """The code of each value that the user named for this column."""
        words: dict[str, int] = {}
        for code, name in _ARGUMENTS.items():
            values = getattr(self, name)
            values = values.get(label) if isinstance(values, Mapping) else values
            for value in values if isinstance(values, tuple) else as_labels(values):
                if words.setdefault(_normalize(value), code) != code:
                    raise ValueError(f"{value!r} is given two meanings for column {label!r}.")
        return words

    def recodes_numbers(self, label: Hashable) -> bool:
        """Whether 0, 1, True and False may mean something other than usual in this column."""
        return any(word in ("true", "false") or _is_number(word) for word in self.stated(label))

    def indeterminate_numbers(self, label: Hashable) -> list[float]:
        stated = self.stated(label).items()
        return [float(word) for word, code in stated if code == INDETERMINATE and _is_number(word)]

    def meanings(self, label: Hashable, values: list[Any]) -> Array:
        """The code for each of a column's distinct values; UNKNOWN where that would be a guess."""
        words, stated = [_normalize(value) for value in values], self.stated(label)
        known = _trusted_words(set(words), stated) | stated
        codes = [known.get(word, UNKNOWN) for word in words]
        # Naming one of a column's two results names the other.
        named = set(stated.values()) & _RESOLVED
        unknown = {word for word in words if word not in known}
        if len(named) == len(unknown) == 1 and set(codes) & _RESOLVED == named:
            (opposite,) = _RESOLVED - named
            if stated.keys() & set(words):
                codes = [opposite if code == UNKNOWN else code for code in codes]
        return np.array(codes, np.uint8)

    def read(self, column: "pd.Series[Any]") -> Array:
        positions, values = pd.factorize(column)
        # pandas numbers a missing value -1, which picks the last code.
        meanings = np.append(self.meanings(column.name, list(values)), np.uint8(MISSING))
        codes: Array = meanings[positions]
        if (codes == UNKNOWN).any():
            raise _unknown_error(column, codes == UNKNOWN, list(values))
        return codes

    def read_measurements(self, column: "pd.Series[Any]") -> tuple[Array, Array] | None:
        """The numbers, NaN where there is none, and where that is because it is indeterminate.

        None if the column holds words alone.
        """
        positions, values = pd.factorize(column)
        known = _USUAL_CODES | dict.fromkeys(_AMBIGUOUS, MISSING) | self.stated(column.name)
        words = pd.Series([*map(_normalize, values), ""], dtype=object)
        codes = words.map(known).to_numpy()
        skipped = np.isin(codes, (MISSING, INDETERMINATE))
        numbers = pd.to_numeric(words.mask(skipped), errors="coerce").to_numpy(float)
        if np.isnan(numbers).all() and not skipped.all():
            return None
        if (invalid := (np.isnan(numbers) & ~skipped)[positions]).any():
            raise ValidationError(
                f"{_cell(column, invalid)} is no number, though other values of its column are. "
                f"Correct it, or list it in {argument('indeterminate')}."
            )
        return numbers[positions], (codes == INDETERMINATE)[positions]

    def read_grades(self, column: "pd.Series[Any]") -> tuple[Array, Array]:
        """The same for ordered categories, by their positions. "Borderline" may well be a grade."""
        stated, words = self.stated(column.name), [*map(_normalize, column.cat.categories), ""]
        indeterminate = np.array([stated.get(word) == INDETERMINATE for word in words])
        skipped = indeterminate | [_USUAL_CODES.get(word) == MISSING for word in words]
        positions = column.cat.codes.to_numpy()
        return np.where(skipped[positions], np.nan, positions), indeterminate[positions]


def _trusted_words(present: set[str], stated: Mapping[str, int]) -> dict[str, int]:
    """The usual words, less those that the user's own codes contradict."""
    usual = _USUAL_CODES | dict.fromkeys(_DASHES * ("+" in present), NEGATIVE)
    resolved = {word: code for word, code in stated.items() if code in _RESOLVED}
    redefined = {word for word, code in resolved.items() if usual.get(word) != code}
    if any(usual.get(word) in _RESOLVED for word in redefined & present):
        return {word: code for word, code in usual.items() if code not in _RESOLVED}
    # Where 2 means positive, a column of 1s alone may be all negative.
    numbers = {word for word in redefined if word.lstrip("-").isdigit()}
    if numbers and (numbers & present or "0" not in present):
        return {word: code for word, code in usual.items() if word not in ("0", "1")}
    return usual


def _cell(column: "pd.Series[Any]", where: Array) -> str:
    row = int(where.argmax())
    return f"Row {show(column.index[row])}, column {show(column.name)}: {show(column.iloc[row])}"


def _unknown_error(column: "pd.Series[Any]", where: Array, values: list[Any]) -> ValidationError:
    listed = ", ".join(map(show, values[:6])) + (", ..." if len(values) > 6 else "")
    fix = f"Say what each means, with {argument('positive', {column.name: ...})}"
    if len(values) != 2:
        for_grades = phrase(
            "make the column an ordered pd.Categorical",
            "list them, as in --order COLUMN=low,mid,high",
        )
        fix += (
            f", {argument('negative')} and {argument('indeterminate')}. To count a measurement, "
            f"give {verb('tabulate')} a {argument('cutoff')}. For grades, {for_grades}"
        )
    return ValidationError(
        f"{_cell(column, where)} could be positive or negative. The column holds {listed}. {fix}."
    )
