"""Find results in a frame that comes back from a user. Only this module parses their names."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import COMBINED, MEASURES
from pvframe._core.numerics import Array
from pvframe._frames import registry
from pvframe._frames.inputs.published import read_estimates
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

# A family's method and note columns count as ours only beside a column whose name starts so.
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
    "combined": "combined_(?:sensitivity|specificity|ppv|npv)",
}
_FAMILY_OF = {"ppv": "pv", "npv": "pv", "auc": "auc"}
_FAMILY_OF |= dict.fromkeys(["sensitivity_slope", "specificity_slope"], "pv")
_FAMILY_OF |= dict.fromkeys(
    ["sensitivity", "specificity", "lr_positive", "lr_negative"], "accuracy"
)
_FAMILY_OF |= {name: "combined" for name in MEASURES if name.startswith(COMBINED)}
# A user may choose "combined_" as the prefix for another family.
_FAMILY = "|".join(_FAMILIES).replace("combined", "combined(?=_note$|_method$)")
_NOTE_OR_METHOD = re.compile(f"(.*?)({_FAMILY})(?:_(.+))?_(note|method)", re.DOTALL)
_LONGEST_FIRST = "|".join(sorted(MEASURES, key=len, reverse=True))
_STEM = re.compile(f"(.*?)({_LONGEST_FIRST})(?:_(.*))?", re.DOTALL)
_P_VALUES = tuple(f"{name}_p" for name in (*MEASURES, "goal", "goal_adjusted", "overall", "deeks"))


@dataclass(frozen=True)
class StoredInterval:
    """One estimate with its limits, among a frame's columns."""

    prefix: str
    # In the long layout, each row's.
    measure: str | Array
    label: str
    # By part, the column's position.
    positions: dict[str, int]

    @property
    def stem(self) -> str:
        is_wide = isinstance(self.measure, str)
        return self.prefix + (column_name(str(self.measure), self.label) if is_wide else "result")

    def values(self, frame: pd.DataFrame, names: tuple[str, ...] = PARTS) -> Array:
        columns = (frame.iloc[:, self.positions[part]] for part in names)
        return np.array([column.to_numpy(float, na_value=np.nan) for column in columns])


def text_label(label: Hashable) -> str | None:
    """A result column's name, even as padded in a frame with several column levels."""
    if isinstance(label, tuple) and not any(label[1:]):
        label = label[0]
    return label if isinstance(label, str) else None


def positions_by_name(frame: pd.DataFrame) -> dict[str, int]:
    labels = map(text_label, frame.columns.tolist())
    return {name: position for position, name in enumerate(labels) if name}


def intervals(frame: pd.DataFrame) -> list[StoredInterval]:
    positions, stored = positions_by_name(frame), []
    for start in (name.removesuffix("estimate") for name in positions if name.endswith("estimate")):
        by_part = {
            part: positions[start + part]
            for part in PARTS + PREDICTION
            if start + part in positions
        }
        if not by_part.keys() >= set(PARTS):
            continue
        if start + "measure" in positions:
            measures = frame.iloc[:, positions[start + "measure"]].to_numpy()
            stored.append(StoredInterval(start, measures, "", by_part))
        elif start.endswith("_") and (match := _STEM.fullmatch(start[:-1])):
            stored.append(StoredInterval(*_parse(match, positions), by_part))
    return stored


def _parse(match: re.Match[str], names: Collection[str]) -> tuple[str, str, str]:
    """The prefix, measure and method's label in a stem such as "ppv_logit"."""
    prefix, measure, label = match[1], match[2], match[3] or ""
    if measure.startswith(COMBINED) and is_prefix_in_use(prefix + COMBINED, names):
        prefix += COMBINED
        match = _STEM.fullmatch(match[0].removeprefix(prefix)) or match
        measure, label = match[2], match[3] or ""
    # A method may be labelled "ratio", and its note then tells it from the measure ppv_ratio.
    first, _, rest = column_name(measure, label).partition("_")
    if first in MEASURES and rest and f"{prefix}pv_{rest}_note" in names:
        return prefix, first, rest
    return prefix, measure, label


def is_prefix_in_use(prefix: str, names: Collection[str]) -> bool:
    """Whether some verb's results stand under this prefix."""
    matches = (_NOTE_OR_METHOD.fullmatch(name) for name in names if name.startswith(prefix))
    return any(match and match[1] == prefix for match in matches)


def measure_columns(frame: pd.DataFrame) -> dict[int, str | Array]:
    """By position, the measure on whose scale each column of results is."""
    measures = {
        position: interval.measure
        for interval in intervals(frame)
        for position in interval.positions.values()
    }
    for name, position in positions_by_name(frame).items():
        if name in MEASURES:
            measures[position] = name
        elif name.endswith(COVERAGE) and (match := _STEM.fullmatch(name)):
            measures[position] = match[2]
    return measures


def p_value_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the verbs' p-values that are still numbers."""
    return [
        position
        for name, position in positions_by_name(frame).items()
        if name.endswith(_P_VALUES) and frame.iloc[:, position].dtype.kind == "f"
    ]


def text_columns(frame: pd.DataFrame, kinds: tuple[str, ...] = ("note", "method")) -> set[int]:
    """The positions of our own notes and methods, which stand beside the results they are for."""
    positions, text_positions = positions_by_name(frame), set()
    for name in (name for name in positions if name.endswith(kinds)):
        if match := _NOTE_OR_METHOD.fullmatch(name):
            result_name = re.compile(f"{re.escape(match[1])}(?:{_FAMILIES[match[2]]})")
            if any(map(result_name.match, positions)):
                text_positions.add(positions[name])
    for prefix in (name.removesuffix("measure") for name in positions if name.endswith("measure")):
        if all(prefix + word in positions for word in ("method", "note")):
            text_positions |= {positions[prefix + kind] for kind in kinds}
            if "method" in kinds:
                text_positions.add(positions[prefix + "measure"])
    return text_positions


def own_columns(frame: pd.DataFrame) -> set[int]:
    """The positions of all text that a verb or `format` put there."""
    positions, added = positions_by_name(frame), text_columns(frame)
    if added:
        added |= {
            position
            for name, position in positions.items()
            if re.match(f"(?:{_LONGEST_FIRST})(_|$)", name)
        }
    if "goal_tested" in positions:
        added.add(positions["goal_tested"])
    if all(name in positions for name in RECORD):
        added |= {positions[name] for name in RECORD}
    return added


def has_reshaped(frame: pd.DataFrame) -> bool:
    """Whether `ci`'s results are there as text or in the long layout, if not as numbers."""
    names = (
        str(text_label(frame.columns[position])) for position in text_columns(frame, ("note",))
    )
    return any(name == "note" or name.startswith("pv_") for name in names)


def pooled_keys(frame: pd.DataFrame) -> pd.DataFrame | None:
    """The columns that name the groups, if the rows come from pooling."""
    positions = positions_by_name(frame)
    if "studies" in positions and positions.keys() & {"tau_sensitivity", "overall_p"}:
        return frame.iloc[:, : positions["studies"]]
    return None


def has_results(frame: pd.DataFrame, measures: Collection[str]) -> bool:
    """Whether a verb put any of these measures in the frame, as numbers or text, wide or long."""
    if any(np.isin(interval.measure, list(measures)).any() for interval in intervals(frame)):
        return True
    texts = text_columns(frame)
    for position in texts:
        is_long = str(frame.columns[position]).endswith("measure")
        if is_long and frame.iloc[:, position].isin(measures).any():
            return True
    families = {_FAMILY_OF.get(measure) for measure in measures}
    names = (name for name, position in positions_by_name(frame).items() if position in texts)
    return any(match and match[2] in families for match in map(_NOTE_OR_METHOD.fullmatch, names))


def notes_in(column: "pd.Series[Any]") -> Note:
    codes, texts = pd.factorize(column)
    return Note(np.arange(len(column)), codes + 1, ["", *map(str, texts)])


def recorded_level(frame: pd.DataFrame) -> dict[str, Any]:
    """The confidence level and side that `record=True` wrote, if all rows share them."""
    positions = positions_by_name(frame)
    distinct = [frame.iloc[:, positions[name]].unique() for name in RECORD if name in positions]
    if [len(values) for values in distinct] != [1, 1]:
        return {}
    (level,), (alternative,) = distinct
    if (
        isinstance(level, float)
        and 0 < level < 1
        and alternative in ("two-sided", "greater", "less")
    ):
        return {"confidence_level": float(level), "alternative": str(alternative)}
    return {}


def result_in(frame: pd.DataFrame, measures: Collection[str]) -> Result | None:
    """These measures by every method in the frame, with whatever was recorded about them all."""
    stored = [interval for interval in intervals(frame) if isinstance(interval.measure, str)]
    stored = [interval for interval in stored if interval.measure in measures]
    if not stored:
        return None
    by_method: dict[str, MethodResult] = {}
    for interval in stored:
        method_result = by_method.setdefault(
            interval.prefix + interval.label, _method_and_notes(frame, interval)
        )
        method_result.values.update(parts(str(interval.measure), interval.values(frame)))
    first, *others = (_recorded(frame, interval) for interval in stored)
    shared = {
        name: value
        for name, value in first.items()
        if all(np.array_equal(other.get(name, ""), value) for other in others)
    }
    return Result(rows=frame, by_method=by_method, family=None, **shared)


def _method_and_notes(frame: pd.DataFrame, interval: StoredInterval) -> MethodResult:
    """A result with no values yet, but with the method and the notes that stand beside them."""
    positions = positions_by_name(frame)
    family = _FAMILY_OF.get(str(interval.measure), "compare")
    if family == "accuracy" and pooled_keys(frame) is not None:
        family = "pv"
    method, note = (
        positions.get(interval.prefix + column_name(family, interval.label, word))
        for word in ("method", "note")
    )
    methods = [] if method is None else frame.iloc[:, method].dropna().unique()
    notes = [] if note is None else [notes_in(frame.iloc[:, note])]
    return MethodResult({}, "; ".join(map(str, methods)) or None, notes)


def _recorded(frame: pd.DataFrame, interval: StoredInterval) -> dict[str, Any]:
    """The level, alternative, design and prevalence, as far as the frame's columns record them."""
    positions = positions_by_name(frame)

    def only_value(name: str) -> Any:
        position = positions.get(interval.prefix + name)
        distinct = [] if position is None else frame.iloc[:, position].unique()
        return distinct[0] if len(distinct) == 1 else None

    # A record is for the verb whose note it follows, and for later ones, which were held to it.
    record = positions.get(interval.prefix + RECORD[0], -1)
    notes_between = [
        position
        for position in text_columns(frame, ("note",))
        if interval.positions["estimate"] < position < record
    ]
    families = {
        str(text_label(frame.columns[position])).removeprefix(interval.prefix)[:3]
        for position in notes_between
    }
    level, alternative = map(only_value, RECORD)
    is_recorded = isinstance(level, float) and 0 < level < 1 and alternative and len(families) < 2
    recorded: dict[str, Any] = {"level": level, "alternative": alternative} if is_recorded else {}

    method = registry.BUILT_IN.get(str(interval.label or only_value("pv_method")))
    is_pooled = pooled_keys(frame) is not None
    if method is not None and method.designs == ("cohort",):
        recorded["design"] = "cohort"
    elif (is_recorded or is_pooled) and interval.prefix + "prevalence" in positions:
        column = frame.iloc[:, positions[interval.prefix + "prevalence"]]
        recorded["prevalence"] = np.nan_to_num(read_estimates(column), nan=-1)
    family = _FAMILY_OF.get(str(interval.measure))
    overriding = positions.get(f"{interval.prefix}{family}_prevalence")
    is_predictive = str(interval.measure).removeprefix(COMBINED) in ("ppv", "npv")
    if is_predictive and overriding is not None and frame.iloc[:, overriding].notna().all():
        recorded["prevalence"] = read_estimates(frame.iloc[:, overriding])
    return recorded
