"""Read subjects' results as positive, negative, indeterminate or missing, without guessing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, phrase, verb
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.groups import as_labels
from pvframe._frames.inputs.numbers import AS_ASCII, MISSING_WORDS
from pvframe._stats.subjects import measurements, reading_notes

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
_NOT_DETECTED_OR_DONE = ("nd", "n.d.", "n.d", "n/d")
AMBIGUOUS = (*_DASHES, "--", "nr", *_NOT_DETECTED_OR_DONE)
_RESOLVED = {POSITIVE, NEGATIVE}
USUAL_CODES = {
    word: code
    for code, words in _WORDS.items()
    for word in words.split("|")
    if word not in AMBIGUOUS
}
_ARGUMENTS = {POSITIVE: "positive", NEGATIVE: "negative", INDETERMINATE: "indeterminate"}


def normalize(value: object) -> str:
    """One spelling for 1, 1.0, "1" and " 1 ", and for "Not-detected" and "not detected"."""
    text = str(value).translate(AS_ASCII).strip().lower().replace("−", "-")
    try:
        return repr(float(text)).removesuffix(".0")
    except ValueError:
        return text if len(text) < 2 else " ".join(text.replace("-", " ").replace("_", " ").split())


def _is_number(word: str) -> bool:
    return not np.isnan(pd.to_numeric(word, errors="coerce"))


class Measured(NamedTuple):
    """A column of measurements, by row."""

    # NaN where there is none, and -inf or inf where it is censored.
    values: Array
    indeterminate: Array
    # Each censored value's limit, if it states one; None if nothing is censored.
    limits: Array | None
    notes: list[str]


@dataclass(frozen=True)
class Coding:
    """What the user said that values mean: for every column, or in a dict by column."""

    positive: object
    negative: object
    indeterminate: object
    below: object = None
    above: object = None
    # Where it is known, it tells on which side of the measurements a negative result lies.
    direction: object = None
    # The indeterminate codes that name diagnoses, and so are numbers like any other in a marker.
    diagnoses: frozenset[str] = frozenset()

    def with_direction(self, direction: object) -> "Coding":
        return replace(self, direction=direction)

    def named_columns(self) -> list[Hashable]:
        codes = (self.positive, self.negative, self.indeterminate, self.below, self.above)
        return [name for arg in codes if isinstance(arg, Mapping) for name in arg]

    def _values(self, name: str, label: Hashable) -> list[Hashable]:
        values = getattr(self, name)
        values = values.get(label) if isinstance(values, Mapping) else values
        return list(values) if isinstance(values, tuple) else as_labels(values)

    def stated(self, label: Hashable) -> dict[str, int]:
        """The code of each value that the user named for this column."""
        words: dict[str, int] = {}
        for code, name in _ARGUMENTS.items():
            for value in self._values(name, label):
                if words.setdefault(normalize(value), code) != code:
                    raise ValueError(f"{value!r} is given two meanings for column {label!r}.")
        return words

    def sides(self, label: Hashable) -> dict[str, int]:
        """For each code of a censored value: -1 if it is below the measured ones, 1 if above."""
        sides: dict[str, int] = {}
        for side, name in ((-1, "below"), (1, "above")):
            for value in self._values(name, label):
                word = normalize(value)
                is_left_out = self.stated(label).get(word) == INDETERMINATE
                if sides.setdefault(word, side) != side or is_left_out:
                    raise ValueError(f"{value!r} is given two meanings for column {label!r}.")
        return sides

    def _sides_of_results(self, label: Hashable) -> dict[str, int]:
        """The same for words that the user called positive or negative, among measurements."""
        sign = self.direction.get(label) if isinstance(self.direction, Mapping) else self.direction
        if not isinstance(sign, str) or sign[:1] not in ("<", ">"):
            return {}
        return {
            word: 1 if (code == POSITIVE) == (sign[0] == ">") else -1
            for word, code in self.stated(label).items()
            if code in _RESOLVED and not _is_number(word)
        }

    def censored_numbers(self, label: Hashable) -> dict[float, int]:
        return {float(word): side for word, side in self.sides(label).items() if _is_number(word)}

    def recodes_numbers(self, label: Hashable) -> bool:
        """Whether 0, 1, True and False may mean something other than usual in this column."""
        return any(word in ("true", "false") or _is_number(word) for word in self.stated(label))

    def stated_numbers(self, label: Hashable) -> dict[float, int]:
        return {float(word): code for word, code in self.stated(label).items() if _is_number(word)}

    def indeterminate_numbers(self, label: Hashable) -> list[float]:
        return [key for key, code in self.stated_numbers(label).items() if code == INDETERMINATE]

    def diagnosis_numbers(self) -> list[float]:
        return [float(word) for word in self.diagnoses if _is_number(word)]

    def meanings(self, label: Hashable, values: list[Any]) -> Array:
        """The code for each of a column's distinct values; UNKNOWN where that would be a guess."""
        words, stated = [normalize(value) for value in values], self.stated(label)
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

    def read_measurements(self, column: "pd.Series[Any]") -> Measured | None:
        """None if the column holds words alone."""
        positions, distinct = pd.factorize(column)
        # pandas numbers a missing value -1, which picks the last of these.
        values = [*np.asarray(distinct), ""]
        counts = np.bincount(positions % len(values), minlength=len(values))
        stated, words = self.stated(column.name), pd.Series(map(normalize, values), dtype=object)
        if not set(words) <= {*stated, ""}:
            numbers_of_diagnoses = set(filter(_is_number, self.diagnoses))
            stated = {key: code for key, code in stated.items() if key not in numbers_of_diagnoses}
        codes = words.map(USUAL_CODES | dict.fromkeys(AMBIGUOUS, MISSING) | stated).to_numpy()
        numbers, written_sides, marks, is_ambiguous = measurements.parse(values)
        coded_sides = self._sides_of_results(column.name) | self.sides(column.name)
        sides = words.map(coded_sides).fillna(0).to_numpy(int)
        skipped = np.isin(codes, (MISSING, INDETERMINATE)) & (sides == 0)
        is_result = np.isin(codes, list(_RESOLVED)) & ~words.isin(self.sides(column.name))
        # A code such as 0 or -999 is no limit.
        numbers[skipped | ((sides != 0) & (written_sides == 0))] = np.nan
        sides = np.where(skipped, 0, np.where(sides == 0, written_sides, sides))
        is_measured = ~np.isnan(numbers) & (sides == 0)
        invalid = ~is_measured & (sides == 0) & ~skipped
        if not (is_measured | is_ambiguous).any() and (invalid | is_result).any():
            return None
        if invalid.any():
            raise _no_number_error(column, invalid[positions], is_ambiguous[positions])

        by_row = np.where(sides == 0, numbers, np.where(sides < 0, -np.inf, np.inf))[positions]
        limits = np.where(sides == 0, np.nan, numbers)[positions] if sides.any() else None
        notes = [] if limits is None else reading_notes.on_censoring(by_row, limits)
        if (is_marked := (marks != "") & ~skipped).any():
            notes.append(reading_notes.on_marks(counts[is_marked].sum(), marks[is_marked]))
        is_unclear = words.isin(_NOT_DETECTED_OR_DONE).to_numpy() & skipped & (codes == MISSING)
        if is_unclear.any():
            code = values[is_unclear.argmax()]
            notes.append(reading_notes.on_not_detected(counts[is_unclear].sum(), code))
        if (is_lost := skipped & (written_sides != 0)).any():
            notes.append(reading_notes.on_censored_left_out(counts[is_lost].sum()))
        return Measured(by_row, (skipped & (codes == INDETERMINATE))[positions], limits, notes)

    def read_grades(self, column: "pd.Series[Any]") -> tuple[Array, Array]:
        """The same for ordered categories, by their positions. "Borderline" may well be a grade."""
        stated, words = self.stated(column.name), [*map(normalize, column.cat.categories), ""]
        indeterminate = np.array([stated.get(word) == INDETERMINATE for word in words])
        skipped = indeterminate | [USUAL_CODES.get(word) == MISSING for word in words]
        positions = column.cat.codes.to_numpy()
        return np.where(skipped[positions], np.nan, positions), indeterminate[positions]


def _trusted_words(present: set[str], stated: Mapping[str, int]) -> dict[str, int]:
    """The usual words, less those that the user's own codes contradict."""
    usual = USUAL_CODES | dict.fromkeys(_DASHES * ("+" in present), NEGATIVE)
    resolved = {word: code for word, code in stated.items() if code in _RESOLVED}
    redefined = {word for word, code in resolved.items() if usual.get(word) != code}
    if any(usual.get(word) in _RESOLVED for word in redefined & present):
        return {word: code for word, code in usual.items() if code not in _RESOLVED}
    # Where 2 means positive, a column of 1s alone may be all negative.
    numbers = {word for word in redefined if word.lstrip("-").isdigit()}
    if numbers and (numbers & present or "0" not in present):
        return {word: code for word, code in usual.items() if word not in ("0", "1")}
    return usual


def _no_number_error(
    column: "pd.Series[Any]", where: Array, is_ambiguous: Array
) -> ValidationError:
    if is_ambiguous.any():
        return ValidationError(
            f"{cell_text(column, is_ambiguous)} could have a decimal mark or a thousands "
            "separator, and the rest of its column does not tell which. Write the column's numbers "
            "with decimal points and no separators."
        )
    code = {column.name: column.iloc[int(where.argmax())]}
    return ValidationError(
        f"{cell_text(column, where)} is no number, though other values of its column are. If it "
        f"stands for a value too low to measure, pass {argument('below', code)}. If it stands for "
        "one too high, such as a cycle threshold that was never reached, pass "
        f"{argument('above', code)}. Only if the assay failed, list it in "
        f"{argument('indeterminate')}."
    )


def cell_text(column: "pd.Series[Any]", where: Array) -> str:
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
        f"{cell_text(column, where)} could be positive or negative. "
        f"The column holds {listed}. {fix}."
    )
