"""Name a result's columns, and put them beside its rows."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pvframe._core.memory import check_rows
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._frames.inputs import numbers
from pvframe._frames.notes import categorical
from pvframe._frames.results import stale
from pvframe._frames.results.recover import RECORD, positions_by_name, text_label
from pvframe._frames.results.result import PARTS, Result, column_name

Named: TypeAlias = list[tuple[str, Any]]

# Before pandas 3, a result that shared its input's memory could be used to change the input.
_SHARING_IS_SAFE = int(pd.__version__.split(".")[0]) >= 3


def attach(result: Result, settings: Settings) -> pd.DataFrame:
    rows, new, times = result.rows, _wide(result), 1
    if settings.layout == "long":
        times = sum(len(method_result.measures) for method_result in result.by_method.values())
        rows, new = repeat_rows(rows, times), _long(result)
    record = _record(result, rows, times, dict(new), settings)
    new = sorted([*new, *record], key=lambda column: column[0] in result.trailing)
    prefix = settings.prefix
    names = [prefix + name for name, _ in new]
    check_free(rows, names, settings.overwrite)
    if "prevalence" in dict(record) and _existing(rows, [prefix + "prevalence"]):
        replaced = _existing(rows, names).values()
        rows = stale.without_long_results(rows, prefix)
        rows = without(rows, stale.stale_columns(rows, prefix) - set(replaced))
        rows = stale.without_overlap_notes(rows, prefix)

    # What a later verb could not tell from the frame is recorded even without record=True.
    always_recorded = {} if result.is_summary else result.adjustments.columns(len(result))
    if result.tables is not None and not result.is_summary:
        name = column_name(str(result.family), "prevalence")
        is_stated = not prefix and result.level is not None and _has_record(rows, settings)
        if result.tables.overrides_prevalence and not is_stated:
            always_recorded[name] = _stated_prevalence(result)
        elif settings.overwrite and (earlier := _existing(rows, [prefix + name])):
            rows = without(rows, earlier.values())
    new += [(name, values.repeat(times)) for name, values in always_recorded.items()]
    return append(rows, new, prefix, overwrite=True)


def _stated_prevalence(result: Result) -> Array:
    """One with confidence limits stays as text, so that a later verb allows for them too."""
    text = None if result.tables is None else result.tables.prevalence_text
    stated = np.asarray(result.prevalence, float) if text is None else text
    return np.broadcast_to(stated, len(result))


def _has_record(rows: pd.DataFrame, settings: Settings) -> bool:
    """Whether the result's level, side and prevalence will stand in columns."""
    names = [settings.prefix + name for name in RECORD]
    return settings.record or len(_existing(rows, names)) == len(names)


def _wide(result: Result) -> Named:
    new: Named = []
    for label, method_result in result.by_method.items():
        for (measure, part), values in method_result.values.items():
            new.append((column_name(measure, label, part), values))
        if result.family and method_result.method and not label:
            new.append(
                (
                    column_name(result.family, "method"),
                    method_result.method_column(len(result)),
                )
            )
        if result.family:
            new.append(
                (column_name(result.family, label, "note"), method_result.note_column(len(result)))
            )
    return new


def _long(result: Result) -> Named:
    series = [
        (
            name,
            label or method_result.method,
            method_result.interval(name),
            method_result.note_column(len(result), name),
        )
        for label, method_result in result.by_method.items()
        for name in method_result.measures
    ]
    measures, methods, values, notes = zip(*series, strict=True)
    texts = list(dict.fromkeys(text for note in notes for text in note.categories))
    codes = np.stack([note.set_categories(texts).codes for note in notes], axis=1).ravel()
    codes, used = pd.factorize(np.concatenate([[0], codes]))
    method_column = _tiled_labels(methods, result)
    if "" in result.by_method:
        method_column = result.first_method.method_column(len(result)).repeat(len(measures))
    return [
        ("measure", _tiled_labels(measures, result)),
        ("method", method_column),
        *zip(PARTS, np.stack(values, axis=2).reshape(3, -1), strict=True),
        ("note", categorical(codes[1:], (texts[code] for code in used))),
    ]


def _tiled_labels(labels: Sequence[str], result: Result) -> pd.Categorical:
    order = list(dict.fromkeys(labels))
    codes = np.array([order.index(label) for label in labels], np.min_scalar_type(-len(order)))
    return categorical(np.tile(codes, len(result)), order)


def _record(
    result: Result, rows: pd.DataFrame, times: int, new: dict[str, Any], settings: Settings
) -> Named:
    """The columns that record the level, side and prevalence. Existing ones must stay true."""
    if result.level is None or not _has_record(rows, settings):
        return []
    positions = _existing(rows, (settings.prefix + name for name in (*RECORD, "prevalence")))
    stated: dict[str, Any] = {
        "confidence_level": np.full(len(rows), float(result.level)),
        "alternative": categorical(np.zeros(len(rows), np.int8), [str(result.alternative)]),
    }
    if result.prevalence is not None and "prevalence" not in new:
        stated["prevalence"] = _stated_prevalence(result).repeat(times)
    record: Named = []
    for name, values in stated.items():
        position = positions.get(settings.prefix + name)
        if position is None:
            if settings.record:
                record.append((name, values))
        elif not _agrees(rows.iloc[:, position], values, result):
            if not settings.overwrite:
                raise ValueError(
                    f"The frame's column {settings.prefix + name!r} would misstate these results. "
                    + _how_to_keep_both()
                )
            record.append((name, values))
    return record


def _how_to_keep_both() -> str:
    return f"Pass {argument('prefix', 'new_')} to keep both, or {argument('overwrite', True)}."


def _agrees(column: "pd.Series[Any]", values: Any, result: Result) -> bool:
    if isinstance(values, pd.Categorical):
        return bool((column.astype(str) == result.alternative).all())
    if values.dtype == object:
        return bool(((column.astype(str).to_numpy() == values.astype(str)) | pd.isna(values)).all())
    existing = numbers.read(column, count=False)
    # A prevalence beside its sample was checked against it, to its rounding.
    sampled = result.design == "sampled" and text_label(column.name) == "prevalence"
    return sampled or bool((np.isclose(existing, values, 1e-6, 0) | np.isnan(values)).all())


def repeat_rows(frame: pd.DataFrame, times: int) -> pd.DataFrame:
    check_rows(len(frame) * times, frame.shape[1], "Use fewer rows or values at a time.")
    return frame.take(np.repeat(np.arange(len(frame)), times))


def repeat_keys(keys: pd.DataFrame, times: int | Array, names: Iterable[str]) -> pd.DataFrame:
    """Repeat the keys as the rows of a summary, whose result columns have these `names`."""
    if taken := _existing(keys, names):
        raise ValueError(
            f"{argument('by')} names {next(iter(taken))!r}, as a result column is named. Rename it."
        )
    return keys.take(np.arange(len(keys)).repeat(times)).reset_index(drop=True)


def without(frame: pd.DataFrame, positions: Iterable[int]) -> pd.DataFrame:
    dropped = set(positions)
    return frame.iloc[
        :, [position for position in range(frame.shape[1]) if position not in dropped]
    ]


def _existing(frame: pd.DataFrame, names: Iterable[str]) -> dict[str, int]:
    """The positions of those of these columns that the frame has."""
    wanted = set(names)
    return {name: position for name, position in positions_by_name(frame).items() if name in wanted}


def check_free(frame: pd.DataFrame, names: Iterable[str], overwrite: bool) -> dict[str, int]:
    """Where these names already stand, which is an error unless they may be overwritten."""
    taken = _existing(frame, names)
    if taken and not overwrite:
        raise ValueError(
            f"The frame already has {listed(map(repr, taken), 3)}. " + _how_to_keep_both()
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
        added.columns = pd.MultiIndex.from_tuples(
            [(name, *[""] * (levels - 1)) for name in columns]
        )
    if _SHARING_IS_SAFE:
        result = pd.concat([frame, added], axis=1)
    else:
        before_pandas_3: dict[str, Any] = {"copy": False}
        result = pd.concat([frame.copy(), added], axis=1, **before_pandas_3)
    result.columns.names = frame.columns.names
    if taken:
        order = list(range(frame.shape[1]))
        for position, label in enumerate(columns, frame.shape[1]):
            if label in taken:
                order[taken[label]] = position
            else:
                order.append(position)
        result = result.take(order, axis=1)
    result.attrs = deepcopy(frame.attrs)
    return result
