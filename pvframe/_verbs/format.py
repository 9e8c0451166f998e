"""`format`."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe import _results
from pvframe._numerics import Array
from pvframe._text import interval_text, range_text


def format_results(frame: pd.DataFrame, digits: int, prefix: str, overwrite: bool) -> pd.DataFrame:
    if (
        isinstance(digits, bool)
        or not isinstance(digits, int | np.integer)
        or not 0 <= digits <= 12
    ):
        raise ValueError(f"digits must be a whole number from 0 to 12; got {digits!r}.")
    places = {_results.text_label(label): at for at, label in enumerate(frame.columns)}
    new: list[tuple[str, Array]] = []
    spent: list[list[int]] = []

    def take(start: str, parts: tuple[str, ...]) -> Array:
        spent.append([places[start + part] for part in parts])
        return np.array([frame.iloc[:, at].to_numpy(float, na_value=np.nan) for at in spent[-1]])

    for target, start, is_ratio in _intervals(frame, places):
        new.append((target, interval_text(take(start, _results.PARTS), digits, is_ratio)))
        if all(start + part in places for part in _results.PREDICTION):
            new.append((f"{start}prediction", range_text(take(start, _results.PREDICTION), digits)))
    if not new:
        raise ValueError("There are no results to format. Call .pv.ci() or .pv.accuracy() first.")

    # Each text column stands where its estimate stood.
    taken = _results.check_free(frame, (prefix + target for target, _ in new), overwrite)
    dropped = {at for positions in spent for at in positions} | set(taken.values())
    texts = [(target, pd.array(values, dtype="string")) for target, values in new]
    result = _results.append(_results.without(frame, dropped), texts, prefix)
    origins = [at for at in range(frame.shape[1]) if at not in dropped]
    return result.take(np.argsort(origins + [positions[0] for positions in spent]), axis=1)


def _intervals(frame: pd.DataFrame, places: dict[str | None, int]) -> list[tuple[str, str, Any]]:
    """Each interval's text column, the start of its three columns' names, and if it is a ratio."""
    found: list[tuple[str, str, Any]] = []
    for stem, (_, measure, _) in _results.stems(frame).items():
        found.append((stem, f"{stem}_", measure in _results.RATIOS))
    for label, at in places.items():
        if label and label.endswith("measure"):
            start = label.removesuffix("measure")
            if all(start + part in places for part in _results.PARTS):
                is_ratio = frame.iloc[:, at].isin(_results.RATIOS).to_numpy()
                found.append((f"{start}result", start, is_ratio))
    return found
