"""Read subjects' results as positive, negative, indeterminate or missing, without guessing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvframe._inputs.errors import ValidationError, show
from pvframe._inputs.groups import as_labels
from pvframe._inputs.numbers import MISSING_WORDS
from pvframe._numerics import Array

NEGATIVE, POSITIVE, INDETERMINATE, MISSING, UNKNOWN = range(5)

_WORDS = {
    POSITIVE: "1|true|pos|positive|+|yes|y|case|diseased|present|detected|reactive",
    NEGATIVE: "0|false|neg|negative|no|n|control|healthy|absent|not detected|non reactive"
    "|nonreactive|non diseased",
    INDETERMINATE: "indeterminate|equivocal|inconclusive|borderline|invalid|uninterpretable",
    MISSING: "|".join([*MISSING_WORDS, "missing", "not done"]),
}
# These mean "missing" to some people and "negative" or "non-reactive" to others.
_DASHES = ("-", "–", "—")
_USUAL = {
    word: code
    for code, words in _WORDS.items()
    for word in words.split("|")
    if word not in (*_DASHES, "nr")
}
_ARGUMENTS = {POSITIVE: "positive", NEGATIVE: "negative", INDETERMINATE: "indeterminate"}


def _word(value: object) -> str:
    """One spelling for 1, 1.0, "1" and " 1 ", and for "Not-detected" and "not detected"."""
    text = str(value).strip().lower().replace("−", "-")
    try:
        return repr(float(text)).removesuffix(".0")
    except ValueError:
        return text if len(text) < 2 else " ".join(text.replace("-", " ").replace("_", " ").split())


@dataclass(frozen=True)
class Coding:
    """What the user said that values mean: for every column, or in a dict by column."""

    positive: object
    negative: object
    indeterminate: object

    def named_columns(self) -> list[Hashable]:
        return [name for one in vars(self).values() if isinstance(one, Mapping) for name in one]

    def stated(self, label: Hashable) -> dict[str, int]:
        words: dict[str, int] = {}
        for code, argument in _ARGUMENTS.items():
            values = getattr(self, argument)
            values = values.get(label) if isinstance(values, Mapping) else values
            for value in values if isinstance(values, tuple) else as_labels(values):
                if words.setdefault(_word(value), code) != code:
                    raise ValueError(f"{value!r} is given two meanings for column {label!r}.")
        return words

    def meanings(self, label: Hashable, values: list[Any]) -> Array:
        """The code for each of a column's distinct values; UNKNOWN where that would be a guess."""
        words, stated = [_word(value) for value in values], self.stated(label)
        usual = _USUAL | dict.fromkeys(_DASHES * ("+" in words), NEGATIVE)
        codes = np.array([stated.get(word, usual.get(word, UNKNOWN)) for word in words], np.uint8)
        is_stated = np.array([word in stated for word in words], bool)
        others = ~is_stated & ~np.isin(codes, (MISSING, INDETERMINATE))
        sides = set(codes[is_stated].tolist()) & {POSITIVE, NEGATIVE}
        named = isinstance(self.positive, Mapping) and label in self.positive
        if len(sides) == 2 or (len(sides) == 1 and others.sum() > 1):
            # Beside the user's own codes, 0 and 1 need not mean what they usually do.
            codes[others & np.isin(words, ("0", "1"))] = UNKNOWN
        elif sides:
            (side,) = sides
            codes[others & (np.isin(words, ("0", "1")) | (codes == UNKNOWN))] = 1 - side
            codes[others & (codes == side)] = UNKNOWN if side == POSITIVE else POSITIVE
        elif "1" in words and "0" not in words and any(w in stated for w in ("2", "-1")):
            pass
        return codes if named else codes

    def read(self, column: "pd.Series[Any]") -> Array:
        places, values = pd.factorize(column)
        codes = np.append(self.meanings(column.name, list(values)), np.uint8(MISSING))[places]
        if (codes == UNKNOWN).any():
            raise unreadable(column, codes == UNKNOWN, list(values))
        return codes


def unreadable(column: "pd.Series[Any]", where: Array, values: list[Any]) -> ValidationError:
    name, at = column.name, int(where.argmax())
    listed = ", ".join(map(show, values[:6])) + ", ..." * (len(values) > 6)
    fix = f"Say what each means, with positive={{{name!r}: ...}}"
    if len(values) > 2:
        fix += ", negative= and indeterminate=; or give cutoff= if it is a measurement"
    return ValidationError(
        f"Row {show(column.index[at])}, column {show(name)}: it is not clear whether "
        f"{show(column.iloc[at])} is positive or negative. The column holds {listed}. {fix}."
    )
