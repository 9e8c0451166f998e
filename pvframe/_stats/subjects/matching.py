"""Match labels that a trip through a file may have respelled, such as 1, 1.0 and "1"."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array


def positions_among(labels: Iterable[Any], choices: Iterable[Any]) -> Array:
    """Each label's position among the choices, or -1. An exact spelling wins over a loose one."""
    choices, labels = list(choices), list(labels)
    exact = {_text(choice): position for position, choice in enumerate(choices)}
    positions = np.array([exact.get(_text(label), -1) for label in labels], np.intp)
    if len(unmatched := np.flatnonzero(positions < 0)):
        loose = {_loose(choice): position for position, choice in enumerate(choices)}
        positions[unmatched] = [loose.get(_loose(labels[position]), -1) for position in unmatched]
    return positions


def _text(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_text, label))
    return None if pd.isna(label) else str(label)


def _loose(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_loose, label))
    text = unicodedata.normalize("NFC", _text(label) or "").strip().removesuffix(" 00:00:00")
    try:
        return float(text)
    except ValueError:
        return text
