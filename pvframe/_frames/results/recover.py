"""Find results in a frame that comes back from a user. Only this module parses their names."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._frames import registry
from pvframe._frames.inputs import numbers
from pvframe._frames.notes import Note
from pvframe._frames.results.result import (
    COVERAGE,
    PARTS,
    PREDICTION,
    MethodResult,
    Result,
    column_name,
    parts,
)

RECORD = ("confidence_level", "alternative")

# How the name of one column starts that each family's method and note stand beside.
_FAMILIES = {
    "pv": "ppv|studies",
    "accuracy": "sensitivity",
    "agreement": "ppa",
    "coverage": "ppv",
    "cutoff": "effective_cutoffs",
    "auc": "auc(?!_note)",
    "goal": "goal_p",
    "compare": "sensitivity_p",
    "findings": "expected_tp",
}
_FAMILY_OF = {"ppv": "pv", "npv": "pv", "auc": "auc"}
_FAMILY_OF |= dict.fromkeys(
    ["sensitivity", "specificity", "lr_positive", "lr_negative"], "accuracy"
)
_TEXT = re.compile(f"(.*?)({'|'.join(_FAMILIES)})(?:_(.+))?_(note|method)", re.DOTALL)
_LONGEST_FIRST = "|".join(sorted(MEASURES, key=len, reverse=True))
_STEM = re.compile(f"(.*?)({_LONGEST_FIRST})(?:_(.*))?", re.DOTALL)


@dataclass(frozen=True)
class StoredInterval:
    """One estimate with its limits, among a frame's columns."""

    prefix: str
    # In the long layout, each row's.
    measure: str | Array
    label: str
    # By part, the column's position.
    places: dict[str, int]

    @property
    def stem(self) -> str:
        is_wide = isinstance(self.measure, str)
        return self.prefix + (column_name(str(self.measure), self.label) if is_wide else "result")

    def values(self, frame: pd.DataFrame, names: tuple[str, ...] = PARTS) -> Array:
        columns = (frame.iloc[:, self.places[part]] for part in names)
        return np.array([column.to_numpy(float, na_value=np.nan) for column in columns])


def text_label(label: Hashable) -> str | None:
    """A result column's name, even as padded in a frame with several column levels."""
    if isinstance(label, tuple) and not any(label[1:]):
        label = label[0]
    return label if isinstance(label, str) else None


def positions_by_name(frame: pd.DataFrame) -> dict[str, int]:
    labels = map(text_label, frame.columns.tolist())
    return {text: at for at, text in enumerate(labels) if text}


def intervals(frame: pd.DataFrame) -> list[StoredInterval]:
    places, found = positions_by_name(frame), []
    for start in (name.removesuffix("estimate") for name in places if name.endswith("estimate")):
        own = {part: places[start + part] for part in PARTS + PREDICTION if start + part in places}
        if not own.keys() >= set(PARTS):
            continue
        if start + "measure" in places:
            found.append(
                StoredInterval(start, frame.iloc[:, places[start + "measure"]].to_numpy(), "", own)
            )
        elif start.endswith("_") and (match := _STEM.fullmatch(start[:-1])):
            found.append(StoredInterval(*_parse(match, places), own))
    return found


def _parse(match: re.Match[str], names: Collection[str]) -> tuple[str, str, str]:
    """The prefix, measure and method's label in a stem such as "ppv_logit"."""
    prefix, measure, label = match[1], match[2], match[3] or ""
    # A method may be labelled "ratio", and its note then tells it from the measure ppv_ratio.
    first, _, rest = column_name(measure, label).partition("_")
    if first in MEASURES and rest and f"{prefix}pv_{rest}_note" in names:
        return prefix, first, rest
    return prefix, measure, label


def measure_columns(frame: pd.DataFrame) -> dict[int, str | Array]:
    """By position, the measure on whose scale each column of results is."""
    found = {at: one.measure for one in intervals(frame) for at in one.places.values()}
    for name, at in positions_by_name(frame).items():
        if name in MEASURES:
            found[at] = name
        elif name.endswith(COVERAGE) and (match := _STEM.fullmatch(name)):
            found[at] = match[2]
    return found


def text_columns(frame: pd.DataFrame, kinds: tuple[str, ...] = ("note", "method")) -> set[int]:
    """The positions of our own notes and methods, which stand beside the results they are for."""
    places, found = positions_by_name(frame), set()
    for name in (name for name in places if name.endswith(kinds)):
        if match := _TEXT.fullmatch(name):
            beside = re.compile(f"{re.escape(match[1])}(?:{_FAMILIES[match[2]]})")
            if any(map(beside.match, places)):
                found.add(places[name])
    for start in (name.removesuffix("measure") for name in places if name.endswith("measure")):
        if all(start + word in places for word in ("method", "note")):
            found |= {places[start + kind] for kind in kinds}
            found |= {places[start + "measure"]} if "method" in kinds else set()
    return found


def own_columns(frame: pd.DataFrame) -> set[int]:
    """The positions of all text that a verb or `format` put there."""
    places, found = positions_by_name(frame), text_columns(frame)
    if found:
        found |= {at for name, at in places.items() if re.match(f"(?:{_LONGEST_FIRST})(_|$)", name)}
    found |= {places[name] for name in ["goal_tested"] if name in places}
    if all(name in places for name in RECORD):
        found |= {places[name] for name in RECORD}
    return found


def has_reshaped(frame: pd.DataFrame) -> bool:
    """Whether `ci`'s results are there as text or in the long layout, if not as numbers."""
    names = (str(text_label(frame.columns[at])) for at in text_columns(frame, ("note",)))
    return any(name == "note" or name.startswith("pv_") for name in names)


def pooled_keys(frame: pd.DataFrame) -> pd.DataFrame | None:
    """The columns that name the groups, if the rows come from pooling."""
    places = positions_by_name(frame)
    if "studies" in places and places.keys() & {"tau_sensitivity", "overall_p"}:
        return frame.iloc[:, : places["studies"]]
    return None


def has_results(frame: pd.DataFrame, measures: Collection[str]) -> bool:
    """Whether a verb put any of these measures in the frame, as numbers or text, wide or long."""
    if any(np.isin(one.measure, list(measures)).any() for one in intervals(frame)):
        return True
    names = positions_by_name(frame)
    long_measures = (at for at in text_columns(frame) if str(frame.columns[at]).endswith("measure"))
    families = {_FAMILY_OF.get(measure) for measure in measures}
    notes = (_TEXT.fullmatch(name) for name, at in names.items() if at in text_columns(frame))
    return any(frame.iloc[:, at].isin(measures).any() for at in long_measures) or any(
        match and match[2] in families for match in notes
    )


def notes_in(column: "pd.Series[Any]") -> Note:
    codes, texts = pd.factorize(column)
    return Note(np.arange(len(column)), codes + 1, ["", *map(str, texts)])


def recorded_level(frame: pd.DataFrame) -> dict[str, Any]:
    """The confidence level and side that `record=True` wrote, if all rows share them."""
    positions = positions_by_name(frame)
    distinct = [frame.iloc[:, positions[name]].unique() for name in RECORD if name in positions]
    if [*map(len, distinct)] != [1, 1] or not isinstance(level := distinct[0][0], float):
        return {}
    is_sound = 0 < level < 1 and distinct[1][0] in ("two-sided", "greater", "less")
    return dict(zip(RECORD, (float(level), str(distinct[1][0])), strict=True)) if is_sound else {}


def result_in(frame: pd.DataFrame, measures: Collection[str]) -> Result | None:
    """These measures by every method in the frame, with whatever was recorded about them all."""
    wanted = [one for one in intervals(frame) if isinstance(one.measure, str)]
    wanted = [one for one in wanted if one.measure in measures]
    if not wanted:
        return None
    by_method: dict[str, MethodResult] = {}
    for one in wanted:
        answer = by_method.setdefault(one.prefix + one.label, _described(frame, one))
        answer.values.update(parts(str(one.measure), one.values(frame)))
    first, *others = (_recorded(frame, one) for one in wanted)
    agreed = {
        name: value
        for name, value in first.items()
        if all(np.array_equal(other.get(name, ""), value) for other in others)
    }
    return Result(rows=frame, by_method=by_method, family=None, **agreed)


def _described(frame: pd.DataFrame, one: StoredInterval) -> MethodResult:
    """An answer with no values yet, but with the method and the notes that stand beside them."""
    positions = positions_by_name(frame)
    family = _FAMILY_OF.get(str(one.measure), "compare")
    family = "pv" if family == "accuracy" and pooled_keys(frame) is not None else family
    method, note = (
        positions.get(one.prefix + column_name(family, one.label, word))
        for word in ("method", "note")
    )
    methods = [] if method is None else frame.iloc[:, method].dropna().unique()
    notes = [] if note is None else [notes_in(frame.iloc[:, note])]
    return MethodResult({}, "; ".join(map(str, methods)) or None, notes)


def _recorded(frame: pd.DataFrame, one: StoredInterval) -> dict[str, Any]:
    """The level, side, design and prevalence, as far as the frame's columns vouch for them."""
    places = positions_by_name(frame)

    def only_value(name: str) -> Any:
        at = places.get(one.prefix + name)
        distinct = [] if at is None else frame.iloc[:, at].unique()
        return distinct[0] if len(distinct) == 1 else None

    # A record is for the verb whose note it follows, and for later ones, which were held to it.
    record = places.get(one.prefix + RECORD[0], -1)
    passed = [at for at in text_columns(frame, ("note",)) if one.places["estimate"] < at < record]
    families = {str(text_label(frame.columns[at])).removeprefix(one.prefix)[:3] for at in passed}
    level, side = map(only_value, RECORD)
    is_recorded = isinstance(level, float) and 0 < level < 1 and side and len(families) < 2
    known: dict[str, Any] = {"level": level, "alternative": side} if is_recorded else {}

    method = registry.BUILT_IN.get(str(one.label or only_value("pv_method")))
    is_pooled = pooled_keys(frame) is not None
    if method is not None and method.designs == ("cohort",):
        known["design"] = "cohort"
    elif (is_recorded or is_pooled) and (at := places.get(one.prefix + "prevalence")) is not None:
        known["prevalence"] = np.nan_to_num(numbers.read(frame.iloc[:, at], count=False), nan=-1)
    overriding = places.get(one.prefix + "pv_prevalence") if one.measure in ("ppv", "npv") else None
    if overriding is not None and frame.iloc[:, overriding].notna().all():
        known["prevalence"] = numbers.read(frame.iloc[:, overriding], count=False)
    return known
