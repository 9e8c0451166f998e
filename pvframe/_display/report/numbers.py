"""Numbers as a journal prints them. `formats/numbers.js` does the same in the browser."""

import math
import re
from collections.abc import Iterable

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.text import decimals, interval_text, percent, range_text
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import p_text

NO_RESULT = "–"
_NO_BREAK = "\N{NO-BREAK SPACE}"
_PARTS = re.compile(r"(.*?)(%?) \((.*?)(?:–|\sto\s)(.*)\)")


def intervals(values: Array, measure: str, n_decimals: int | None = None) -> list[str]:
    """Each row's estimate and limits, with the same decimals in all the rows."""
    kind = MEASURES[measure].kind
    n_decimals = shared_decimals(values, measure) if n_decimals is None else n_decimals
    texts = interval_text(values, 1, kind, np.full(values.shape[1], n_decimals)).tolist()
    if kind == "difference":
        texts = [text and text.replace("%", "") for text in texts]
    if kind == "count":
        texts = [text and re.sub(r"\d{4,}", lambda n: f"{int(n[0]):,}", text) for text in texts]
    if measure.endswith("difference"):
        texts = [text and text.replace("–", " to ") for text in texts]
    return [_typeset(text) for text in texts]


def estimates(values: Array, measure: str, n_decimals: int | None = None) -> list[str]:
    """Estimates that have no limits."""
    return [*map(estimate_in, intervals(np.array([values] * 3, float), measure, n_decimals))]


def ranges(limits: Array) -> list[str]:
    """Prediction intervals of a proportion, such as "13.9%–30.5%"."""
    n_decimals = shared_decimals(np.array([limits.mean(axis=0), *limits]), "ppv")
    texts = range_text(limits, 1, n_decimals=np.full(limits.shape[1], n_decimals))
    return [*map(_typeset, texts.tolist())]


def shared_decimals(values: Array, measure: str) -> int:
    """The most that a row needs. A wide interval's far end reads well enough as ">99.9"."""
    kind = MEASURES[measure].kind
    needed = decimals(values, 1, kind)
    estimate, lower, upper = values
    is_wide = (upper - lower >= 0.01) & (estimate >= 0.001) & (estimate <= 0.999)
    counts = ~is_wide if kind == "proportion" else np.ones(len(needed), bool)
    return int(needed[counts].max(initial=min(needed.tolist(), default=0)))


def _typeset(text: str | None) -> str:
    if text is None:
        return NO_RESULT
    return text.replace("-", "−").replace(" to ", f"{_NO_BREAK}to{_NO_BREAK}")


def estimate_in(text: str) -> str:
    return text.partition(" (")[0]


def in_prose(text: str, label: str) -> str:
    """From a table's "20.1% (13.9–30.5)", a sentence's "20.1% (95% CI 13.9% to 30.5%)"."""
    if match := _PARTS.fullmatch(text):
        estimate, unit, lower, upper = match.groups()
        limits = f"{label} {lower}{unit} to {upper}{unit}".replace(" ", _NO_BREAK)
        return f"{estimate}{unit} ({limits})"
    return text if text == NO_RESULT else text.replace("–", f"{_NO_BREAK}to{_NO_BREAK}")


def span(texts: list[str], values: Array) -> str:
    """Such as "from 12.0% to 80.5%": the least and the greatest of the values, by their texts."""
    least, greatest = (estimate_in(texts[i]) for i in (np.nanargmin(values), np.nanargmax(values)))
    return f"from {least}{_NO_BREAK}to{_NO_BREAK}{greatest}"


def level_text(result: Result) -> str:
    side = "" if result.alternative == "two-sided" else "one-sided "
    return side + percent(result.level or 0.95)


def ci_label(result: Result) -> str:
    return f"{level_text(result)} CI"


def significant(values: Iterable[float]) -> list[str]:
    """To four significant digits or more, for coefficients, whose scales differ."""

    def text(value: float) -> str:
        n_decimals = max(3 - math.floor(math.log10(abs(value))), 0) if value else 0
        return _typeset(f"{value:.{n_decimals}f}")

    return [text(value) if np.isfinite(value) else NO_RESULT for value in values]


def p_values(values: Array) -> list[str]:
    return [NO_RESULT if np.isnan(p) else p_text(p) for p in values.tolist()]


def p_in_prose(p: float) -> str:
    text = p_text(p)
    return _NO_BREAK.join(["p", text[0] if text[0] in "<>" else "=", text.lstrip("<>")])


def whole_numbers(values: Array) -> list[str]:
    counts = np.asarray(values, float).tolist()
    return [NO_RESULT if np.isnan(count) else f"{count:,.0f}" for count in counts]


def fractions(events: Array, others: Array) -> list[str]:
    pairs = zip(whole_numbers(events), whole_numbers(events + others), strict=True)
    return [NO_RESULT if total == NO_RESULT else f"{part}/{total}" for part, total in pairs]


def differ(first: Array, second: Array) -> Array:
    """Where two proportions are far enough apart to print differently."""
    tolerance = np.minimum(5e-4, 0.01 * np.fmax(np.abs(first), np.abs(second))) + 1e-12
    return np.asarray(np.abs(first - second) > tolerance)
