"""`format`."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe import _results
from pvframe._text import interval_text


def format_results(frame: pd.DataFrame, digits: int, prefix: str, overwrite: bool) -> pd.DataFrame:
    if (
        isinstance(digits, bool)
        or not isinstance(digits, int | np.integer)
        or not 0 <= digits <= 12
    ):
        raise ValueError(f"digits must be a whole number from 0 to 12; got {digits!r}.")
    places = {_results.text_label(label): at for at, label in enumerate(frame.columns)}
    new, spent = [], []
    for target, start, is_ratio in _intervals(frame, places):
        positions = [places[start + part] for part in _results.PARTS]
        values = [frame.iloc[:, at].to_numpy(float, na_value=np.nan) for at in positions]
        texts = interval_text(np.array(values), digits, is_ratio)
        new.append((target, pd.array(texts, dtype="string")))
        spent.append(positions)
    if not new:
        raise ValueError("There are no results to format. Call .pv.ci() or .pv.accuracy() first.")

    # Each text column stands where its estimate stood.
    taken = _results.check_free(frame, (prefix + target for target, _ in new), overwrite)
    dropped = {at for positions in spent for at in positions} | set(taken.values())
    result = _results.append(_results.without(frame, dropped), new, prefix)
    origins = [at for at in range(frame.shape[1]) if at not in dropped]
    return result.take(np.argsort(origins + [positions[0] for positions in spent]), axis=1)


def _intervals(frame: pd.DataFrame, places: dict[str | None, int]) -> list[tuple[str, str, Any]]:
    """Each interval's text column, the start of its three columns' names, and if it is a ratio."""
    found: list[tuple[str, str, Any]] = []
    for stem in _results.stems(frame):
        _, measure, _ = _results.parse_stem(stem) or ("", "", "")
        found.append((stem, f"{stem}_", measure in _results.RATIOS))
    for label, at in places.items():
        if label and label.endswith("measure"):
            start = label.removesuffix("measure")
            if all(start + part in places for part in _results.PARTS):
                is_ratio = frame.iloc[:, at].isin(_results.RATIOS).to_numpy()
                found.append((f"{start}result", start, is_ratio))
    return found
