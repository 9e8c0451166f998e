"""Notes: flags per row while computing, words only once per distinct set of flags."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce

import numpy as np
import pandas as pd

from pvframe._engine.measure import Measure
from pvframe._inputs.cells import Gap
from pvframe._inputs.study import Study
from pvframe._numerics import Array
from pvframe.methods._table import Weakness

GAP_WORDS = {
    Gap.MISSING_CASES: "a count is missing",
    Gap.MISSING_CONTROLS: "a count is missing",
    Gap.NO_CASES: "no cases",
    Gap.NO_CONTROLS: "no controls",
    Gap.MISSING_PREVALENCE: "the prevalence is missing",
    Gap.NO_SAMPLE: "the prevalence sample is empty",
    Gap.MISSING_PRIOR: "a prior's shape is missing",
    Gap.MISSING_SENSITIVITY: "the sensitivity is missing",
    Gap.NONE_VERIFIED: "nobody with one of the two test results was verified",
    Gap.CERTAIN: "a prevalence of 0 or 1 fixes the predictive values",
    Gap.REBUILT: "counts rebuilt from reported rates",
    Gap.NO_COUNT_FITS: "no whole count rounds to a reported rate (the nearest was used)",
    Gap.SEVERAL_COUNTS_FIT: "more than one count rounds to a reported rate (the nearest was used)",
}
_ALWAYS_TOLD = Gap.REBUILT | Gap.NO_COUNT_FITS | Gap.SEVERAL_COUNTS_FIT
_WEAKNESS_WORDS = {
    Weakness.INEXACT: "the limits could not be computed to the stated accuracy",
    Weakness.NO_LIMITS: "this method has no limits for these counts",
    Weakness.SWITCHED: "logit is undefined, so adjusted was used",
    Weakness.OPEN_BELOW: "too few counts for this method to find a lower limit",
    Weakness.OPEN_ABOVE: "too few counts for this method to find an upper limit",
    Weakness.ZERO_WIDTH: "the interval has zero width",
    Weakness.OUTSIDE: "the estimate lies outside its interval",
    Weakness.CLIPPED: "a limit was clipped to the possible range",
    Weakness.OUT_OF_RANGE: "a limit lies outside the possible range",
}
TITLES = {
    "ppv": "PPV",
    "npv": "NPV",
    "ppa": "PPA",
    "npa": "NPA",
    "lr_positive": "LR+",
    "lr_negative": "LR-",
}

# A row's key: its gaps, its reason for being invalid, then each measure's weaknesses.
_GAP_BITS, _REASON_BITS, _WEAKNESS_BITS = len(Gap), 8, len(Weakness)
_ROWS_AT_ONCE = 1 << 19


def gap_words(gaps: int, reason: int, study: Study) -> list[str]:
    if reason:
        return [f"invalid input: {study.reasons[reason - 1]}"]
    return list(dict.fromkeys(words for gap, words in GAP_WORDS.items() if gaps & gap))


def _weakness_words(weaknesses: int, measure: Measure) -> list[str]:
    if weaknesses & Weakness.INEXACT:
        weaknesses &= ~Weakness.NO_LIMITS
    if measure.design == "cohort" and weaknesses & Weakness.NO_ESTIMATE:
        weaknesses = Weakness.NO_ESTIMATE  # with nobody to count, no other method does better
    words = [words for weakness, words in _WEAKNESS_WORDS.items() if weaknesses & weakness]
    advice = f" (try {measure.advice})" if words and measure.advice else ""
    if weaknesses & Weakness.NO_ESTIMATE:
        words = [f"no estimate, as {measure.why_undefined}", *words]
    title = TITLES.get(measure.name, measure.name.replace("_", " "))
    return [f"{title}: {', and '.join(words)}{advice}"] if words else []


class Notes:
    def __init__(self, study: Study, measures: Sequence[Measure]) -> None:
        self._study, self._measures = study, measures
        self.gaps = np.zeros(study.length, np.uint16)
        self.weaknesses = np.zeros((len(measures), study.length), np.uint16)

    def column(self, only: Measure | None = None) -> pd.Categorical:
        """Categories come in order of first use, so that partitions add up to the whole frame's."""
        categories, codes = {"": 0}, np.zeros(self._study.length, np.int16)
        for start in range(0, len(codes), _ROWS_AT_ONCE):
            block = slice(start, start + _ROWS_AT_ONCE)
            flagged = reduce(np.bitwise_or, self.weaknesses[:, block], self.gaps[block])
            if len(rows := start + np.flatnonzero(flagged > 0)):
                places, keys = pd.factorize(self._keys(rows), size_hint=64)
                texts = (self._words(key, only) for key in keys.tolist())
                found = [categories.setdefault(text, len(categories)) for text in texts]
                codes[rows] = np.array(found)[places]
        return categorical(codes, categories)

    def _keys(self, rows: Array) -> Array:
        keys: Array = self.gaps[rows].astype(np.int64)
        if self._study.invalid is not None:
            keys |= self._study.invalid[rows].astype(np.int64) << _GAP_BITS
        for at, weaknesses in enumerate(self.weaknesses):
            shift = _GAP_BITS + _REASON_BITS + _WEAKNESS_BITS * at
            keys |= weaknesses[rows].astype(np.int64) << shift
        return keys

    def _words(self, key: int, only: Measure | None) -> str:
        key, gaps = divmod(key, 1 << _GAP_BITS)
        key, reason = divmod(key, 1 << _REASON_BITS)
        told, words = int(_ALWAYS_TOLD), []
        for measure in self._measures:
            key, weaknesses = divmod(key, 1 << _WEAKNESS_BITS)
            if only in (None, measure):
                told |= measure.blocked_by
                words += _weakness_words(weaknesses, measure) if weaknesses else []
        return "; ".join(gap_words(gaps & told, reason, self._study) + words)


@lru_cache(maxsize=256)
def _dtype(categories: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(categories))


def categorical(codes: Array, categories: Iterable[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=_dtype(tuple(categories)), validate=False)


def note_column(texts: Sequence[str], places: Array) -> pd.Categorical:
    """Each row's note from its place in `texts`, which may repeat. "" is the first category."""
    codes, distinct = pd.factorize(np.array(["", *texts], object))
    return categorical(codes[1:][places], distinct)
