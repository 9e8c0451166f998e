"""Split text such as "91.2% (95% CI 77.0 to 97.0)" or "30/31 (96.8%)" into its numbers."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._frames.inputs import numbers

_AS_PLAIN = numbers.AS_ASCII | str.maketrans("\u2010\u2011\u2012–—−·", "------.")
_COUNT = rf"[1-9]\d{{0,2}}(?:[,{numbers.GROUP_SPACES}]\d{{3}})+|\d+"
_FRACTION = re.compile(rf"(?<![\d.,])({_COUNT})\s*(?:/|(?:out )?of)\s*({_COUNT})(?![.,]?\d|\s*%)")
_INTERVAL_WORD = r"(?:ci|cri|ic|ki|c\.i\.|(?:confidence|credible) (?:interval|limits))"
_LEVEL = re.compile(
    rf"(?<![\d.,])(\d\d(?:\.\d+)?)\s*%[\s-]*{_INTERVAL_WORD}"
    rf"|{_INTERVAL_WORD}(?:\s*(9[059])\s*%(?!\s*(?:-|to|[,;~])))?"
)
_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)\s*%?"
_PUNCTUATION = r"[\s()\[\],;:=]"
_FIGURES = re.compile(
    rf"^{_PUNCTUATION}*(?:{_NUMBER}(?:{_PUNCTUATION}+|$))??"
    rf"(?:{_NUMBER}\s*(?:-|to|[,;~])\s*{_NUMBER})??{_PUNCTUATION}*$"
)


class Printed(NamedTuple):
    """The numbers as each text prints them, and NaN for those that it lacks."""

    estimate: Array
    lower: Array
    upper: Array
    # The decimal places of the estimate, and the most of any of the three.
    decimals: Array
    most_decimals: Array
    has_percent_sign: Array
    confidence_level: Array
    events: Array
    total: Array


def parse(texts: "pd.Series[str]") -> Printed:
    """A text in no known spelling has no numbers at all."""
    rest = texts.astype(object).str.translate(_AS_PLAIN).str.lower()
    digits = rest.str.extract(_FRACTION).astype("string").replace(r"\D", "", regex=True)
    counts = digits.to_numpy(object, na_value=np.nan).astype(float).T
    rest = rest.str.replace(_FRACTION, " ", n=1, regex=True)
    level = np.fmax(*rest.str.extract(_LEVEL).to_numpy(float).T) / 100
    rest = rest.str.replace(_LEVEL, " ", n=1, regex=True)

    parts = [part.astype("string") for _, part in rest.str.extract(_FIGURES).items()]
    figures = [part.str.replace(",", ".").to_numpy(object, na_value=np.nan) for part in parts]
    fractions = [part.str.replace(r"^\d*[.,]?", "", n=1, regex=True) for part in parts]
    decimals = np.array([part.str.len().to_numpy(float, na_value=np.nan) for part in fractions])
    events, total = np.where(rest.str.match(_FIGURES).to_numpy(bool), counts, np.nan)
    estimate, lower, upper = np.array(figures, float)
    return Printed(
        estimate=estimate,
        lower=lower,
        upper=upper,
        decimals=decimals[0],
        most_decimals=np.fmax.reduce(decimals),
        has_percent_sign=rest.str.contains("%", regex=False).to_numpy(bool),
        confidence_level=level,
        events=events,
        total=total,
    )
