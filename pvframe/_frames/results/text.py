"""A result as people read it."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.text import interval_text, number_text, percent, range_text
from pvframe._frames.results.result import PREDICTION, MethodResult


def measure_text(interval: Array, measure: str | Array, digits: int = 1) -> Array:
    """The text of each row's interval, for one measure or for each row's own."""
    if isinstance(measure, str):
        return interval_text(interval, digits, MEASURES[measure].kind)
    codes, names = pd.factorize(measure, use_na_sentinel=False)
    texts = np.empty(len(codes), object)
    for code, name in enumerate(names):
        kind = MEASURES[name].kind if name in MEASURES else "proportion"
        texts[codes == code] = interval_text(interval[:, codes == code], digits, kind)
    return texts


def result_text(method_result: MethodResult, digits: int = 1) -> dict[tuple[str, str], Any]:
    """One method's values, with each interval as one text."""
    texts: dict[tuple[str, str], Any] = {}
    for (measure, part), values in method_result.values.items():
        if part == "estimate":
            texts[measure, ""] = measure_text(method_result.interval(measure), measure, digits)
        elif part == PREDICTION[0]:
            texts[measure, "prediction"] = range_text(
                method_result.interval(measure, PREDICTION), digits
            )
        elif not part.endswith(("lower", "upper")):
            texts[measure, part] = values
    return texts


def plain_text(values: Array, measure: str, part: str) -> Array:
    """A column that has no limits, such as a prevalence, a p-value or a tau."""

    def formatted(value: float) -> str:
        if part.endswith("p"):
            return p_text(value)
        if measure == "prevalence":
            return percent(value, 4)
        return number_text(value, MEASURES[measure].kind)

    return np.array(
        ["" if pd.isna(value) else formatted(value) for value in values.tolist()], object
    )


def p_text(p: float) -> str:
    """With two decimals, or three under 0.1. One under 0.05 is never rounded up to it."""
    if p < 0.001:
        return "<0.001"
    if p > 0.99:
        return ">0.99"
    if 0.0495 <= p < 0.05:
        return f"{min(p, 0.0499):.4f}"
    return f"{p:.3f}" if p < 0.0995 else f"{p:.2f}"


def p_texts(values: Array) -> Array:
    """None where a p-value is missing. Each distinct value is formatted only once."""
    codes, distinct = pd.factorize(values)
    texts = map(p_text, distinct.tolist())
    return np.asarray(np.array([*texts, None], object)[codes])
