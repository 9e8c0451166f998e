"""Name result columns and put them beside the user's own."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from pvframe._engine.measure import Settings
from pvframe._engine.notes import categorical
from pvframe._engine.run import Results

PARTS = ("estimate", "lower", "upper")
PREDICTION = ("prediction_lower", "prediction_upper")
COVERAGE = ("coverage", "too_high", "too_low", "length", "undefined")
RATIOS = ("lr_positive", "lr_negative", "kappa")
MEASURES = (
    *("ppv", "npv", "sensitivity", "specificity", "ppa", "npa"),
    *("false_positive_rate", "overall_agreement", *RATIOS),
)
_STEM = re.compile(f"(.*?)({'|'.join(MEASURES)})(?:_(.*))?", re.DOTALL)

# Before pandas 3, a result that shared its input's memory could be used to change the input.
_SHARING_IS_SAFE = int(pd.__version__.split(".")[0]) >= 3


def name(*words: str) -> str:
    return "_".join(filter(None, words))


def parse_stem(stem: str) -> tuple[str, str, str] | None:
    """The prefix, measure and method's label in a name such as "ppv_logit"."""
    match = _STEM.fullmatch(stem)
    return (match[1], match[2], match[3] or "") if match else None


def text_label(label: Hashable) -> str | None:
    """A result column's name, even as padded in a frame with several column levels."""
    if isinstance(label, tuple) and not any(label[1:]):
        label = label[0]
    return label if isinstance(label, str) else None


def stems(frame: pd.DataFrame) -> dict[str, tuple[str, str, str]]:
    """Each x for which x_estimate, x_lower and x_upper are result columns, with x parsed."""
    names = [text for text in map(text_label, frame.columns) if text]
    found = [text.removesuffix("_estimate") for text in names if text.endswith("_estimate")]
    return {
        stem: parsed
        for stem in found
        if (parsed := parse_stem(stem)) and {f"{stem}_lower", f"{stem}_upper"}.issubset(names)
    }


def constant(text: str, length: int) -> pd.Categorical:
    return categorical(np.zeros(length, np.int8), [text])


def attach(
    frame: pd.DataFrame,
    groups: Mapping[str, tuple[str, Results]],
    settings: Settings,
    family: str = "pv",
) -> pd.DataFrame:
    """`groups` has each method's description and results, under the label for its columns."""
    if settings.layout == "long":
        return _attach_long(frame, groups, settings)
    new: list[tuple[str, Any]] = []
    for label, (method, results) in groups.items():
        for measure, values in zip(results.measures, results.values, strict=True):
            new += zip((name(measure.name, label, part) for part in PARTS), values, strict=True)
        if not label:
            new.append((name(family, "method"), constant(method, len(frame))))
        new.append((name(family, label, "note"), results.notes.column()))
    return append(frame, new, settings.prefix, settings.overwrite)


def _attach_long(
    frame: pd.DataFrame, groups: Mapping[str, tuple[str, Results]], settings: Settings
) -> pd.DataFrame:
    series = [
        (measure.name, label or method, values, results.notes.column(only=measure))
        for label, (method, results) in groups.items()
        for measure, values in zip(results.measures, results.values, strict=True)
    ]
    measures, methods, values, notes = zip(*series, strict=True)
    words = list(dict.fromkeys(word for note in notes for word in note.categories))
    codes = np.stack([note.set_categories(words).codes for note in notes], axis=1).ravel()
    codes, used = pd.factorize(np.concatenate([[0], codes]))

    def cycled(labels: Sequence[str]) -> pd.Categorical:
        order = list(dict.fromkeys(labels))
        return categorical(np.tile([order.index(label) for label in labels], len(frame)), order)

    new = [
        ("measure", cycled(measures)),
        ("method", cycled(methods)),
        *zip(PARTS, np.stack(values, axis=2).reshape(3, -1), strict=True),
        ("note", categorical(codes[1:], (words[code] for code in used))),
    ]
    return append(repeat_rows(frame, len(series)), new, settings.prefix, settings.overwrite)


def repeat_rows(frame: pd.DataFrame, times: int) -> pd.DataFrame:
    return frame.take(np.repeat(np.arange(len(frame)), times))


def beside_keys(keys: pd.DataFrame, times: int, new: Sequence[tuple[str, Any]]) -> pd.DataFrame:
    """A summary with `times` rows for each group."""
    if taken := check_free(keys, (label for label, _ in new), overwrite=True):
        raise ValueError(
            f"by= names {next(iter(taken))!r}, as a result column is named. Rename it."
        )
    return append(repeat_rows(keys, times).reset_index(drop=True), new)


def without(frame: pd.DataFrame, positions: Iterable[int]) -> pd.DataFrame:
    dropped = set(positions)
    return frame.iloc[:, [at for at in range(frame.shape[1]) if at not in dropped]]


def check_free(frame: pd.DataFrame, names: Iterable[str], overwrite: bool) -> dict[str, int]:
    """Where these names already stand, which is an error unless they may be overwritten."""
    wanted = set(names)
    labels = map(text_label, frame.columns.tolist())
    taken = {text: at for at, text in enumerate(labels) if text and text in wanted}
    if taken and not overwrite:
        raise ValueError(
            f"The frame already has {', '.join(map(repr, list(taken)[:3]))}"
            f"{', ...' * (len(taken) > 3)}. Pass prefix='new_' to keep both, or overwrite=True."
        )
    return taken


def append(
    frame: pd.DataFrame, new: Sequence[tuple[str, Any]], prefix: str = "", overwrite: bool = False
) -> pd.DataFrame:
    """A new frame with these columns at its end, or in the place of those they overwrite."""
    columns = {prefix + label: values for label, values in new}
    if len(columns) < len(new):
        raise ValueError("Two methods' labels give the same column name. Rename one of them.")
    taken = check_free(frame, columns, overwrite)
    added = pd.DataFrame(columns, index=frame.index, copy=False)
    if (levels := frame.columns.nlevels) > 1:
        added.columns = pd.MultiIndex.from_tuples([(one, *[""] * (levels - 1)) for one in columns])
    if _SHARING_IS_SAFE:
        result = pd.concat([frame, added], axis=1)
    else:
        before_pandas_3: dict[str, Any] = {"copy": False}
        result = pd.concat([frame.copy(), added], axis=1, **before_pandas_3)
    result.columns.names = frame.columns.names
    if taken:
        order = list(range(frame.shape[1]))
        for at, label in enumerate(columns, frame.shape[1]):
            if label in taken:
                order[taken[label]] = at
            else:
                order.append(at)
        result = result.take(order, axis=1)
    result.attrs = deepcopy(frame.attrs)
    return result
