"""Remove the results that depend on the prevalence, when a verb is about to change it."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pvframe._core.measures import COMBINED
from pvframe._frames.notes import note_column, note_where
from pvframe._frames.results import recover
from pvframe._frames.results.result import COVERAGE, PARTS, PREDICTION, column_name

_MEASURES = "(?:combined_)?[pn]pv|expected_(?:[tf][pn]|indeterminate)"
_PART = "|".join([*PREDICTION, *PARTS, *COVERAGE, "prediction", "p", "cross_validated"])
_COLUMN = re.compile(rf"(?P<stem>(?:{_MEASURES})(?:_(?P<label>.+?))??)(?:_(?P<part>{_PART}))?")
# The families whose results all depend on it. Some of those of `compare` and `pool` do not.
_FAMILIES = "pv|coverage|findings|goal"
_FORMATTED = r".*% \(.*\)|[\d.<]+ \(.*\)|.*%(–| to ).*%"
_EARLIER_PREVALENCE_NOTE = (
    "these results are at an earlier prevalence, not at that in column 'prevalence'"
)
# For two tests from separate studies: the kind of result, the measure's title, and its value.
OVERLAP_NOTE = "if their false {} overlapped fully, the {} would be {}"


def stale_columns(frame: pd.DataFrame, prefix: str = "") -> set[int]:
    """The positions of the wide results under this prefix, with their methods and notes."""
    positions = {
        name.removeprefix(prefix): position
        for name, position in recover.positions_by_name(frame).items()
        if name.startswith(prefix)
    }
    texts = recover.text_columns(frame)
    has_notes = any(
        position in texts and name.endswith("_note") for name, position in positions.items()
    )
    stale, is_set_aside = set(), recover.is_prefix_in_use(COMBINED, positions)
    for name, position in positions.items():
        match = None if is_set_aside and name.startswith(COMBINED) else _COLUMN.fullmatch(name)
        if match and _is_result(match, frame, positions, has_notes):
            stale.add(position)

    families = _FAMILIES.split("|")
    if recover.pooled_keys(frame) is not None or "false_positive_rate_estimate" in positions:
        families.remove("pv")
    if "goal_tested" in positions:
        goals = frame.iloc[:, positions["goal_tested"]].astype("category").cat.categories
        if not any("PV" in str(goal) for goal in goals):
            families.remove("goal")
    for name, position in positions.items():
        is_text = position in texts and name.partition("_")[0] in families
        is_goal = "goal" in families and re.fullmatch("goal_(p|adjusted_p|met|tested)", name)
        if is_text or is_goal or re.fullmatch(f"({_FAMILIES}|compare|combined)_prevalence", name):
            stale.add(position)
    return stale


def _is_result(
    match: re.Match[str], frame: pd.DataFrame, positions: Mapping[str, int], has_notes: bool
) -> bool:
    """A sheet may have a paper's own `ppv` or `ppv_lower`, which must not be lost."""
    stem, part = match["stem"], match["part"]
    if part in ("estimate", "cross_validated") or (part and f"{stem}_estimate" in positions):
        return True
    # `ci` would not have run beside such a column, so beside its note the column is its own.
    if part in PARTS and column_name("pv", match["label"] or "", "note") in positions:
        return stem.startswith(("ppv", "npv"))
    if part in COVERAGE or part == "p":
        return has_notes or f"{stem}_too_high" in positions
    column = frame.iloc[:, positions[match[0]]]
    if part in (None, "prediction") and f"{stem}_estimate" not in positions:
        texts = column.dropna().head(100).astype(str)
        is_formatted = column.dtype.kind == "O" and texts.str.fullmatch(_FORMATTED).all()
        return bool(is_formatted and (has_notes or (len(texts) and not match["label"])))
    return False


def format_prefixes(frame: pd.DataFrame) -> list[str]:
    """The prefixes that `format` gave to results whose notes have none."""
    names = recover.positions_by_name(frame)
    if "pv_note" not in names or names.keys() & {"ppv", "ppv_estimate"}:
        return []
    prefixes = (name.removesuffix("ppv") for name in names if name.endswith("ppv"))
    return [prefix for prefix in prefixes if prefix + "pv_note" not in names]


def stale_rows(frame: pd.DataFrame, prefix: str = "") -> "np.ndarray | None":
    """In the long layout, the rows whose measure depends on the prevalence."""
    positions = recover.positions_by_name(frame)
    if not all(prefix + name in positions for name in ("measure", "method", "note")):
        return None
    return frame.iloc[:, positions[prefix + "measure"]].isin(["ppv", "npv"]).to_numpy()


def without_long_results(frame: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    """With those rows' results blank, and a note in their place."""
    if (stale := stale_rows(frame, prefix)) is None:
        return frame
    positions, frame = recover.positions_by_name(frame), frame.copy()
    for position in (positions.get(prefix + name) for name in (*PARTS, "result")):
        if position is not None:
            frame.isetitem(position, frame.iloc[:, position].mask(stale).array)
    return _with_note(
        frame, positions[prefix + "note"], stale, "removed, as the prevalence changed"
    )


def with_notes_on_prefixed(frame: pd.DataFrame) -> pd.DataFrame:
    """Results under a prefix were set aside on purpose, so they stay, with a note."""
    positions = recover.positions_by_name(frame)
    for position in recover.text_columns(frame, ("note",)):
        name = str(recover.text_label(frame.columns[position]))
        match = re.fullmatch(
            f"(.+?)(?:{_FAMILIES}|compare|combined(?=_note))(?:_.+)?_note", name, re.DOTALL
        )
        prefix = match[1] if match else name.removesuffix("note")
        rows = np.ones(len(frame), bool) if match else stale_rows(frame, prefix)
        if prefix and rows is not None and prefix + "prevalence" not in positions:
            frame = _with_note(frame.copy(deep=False), position, rows, _EARLIER_PREVALENCE_NOTE)
    return frame


def without_overlap_notes(frame: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    """The note on two combined tests stays for their rates, less the predictive values in it."""
    position = recover.positions_by_name(frame).get(f"{prefix}{COMBINED}note")
    if position is None or position not in recover.text_columns(frame):
        return frame
    note, frame = recover.notes_in(frame.iloc[:, position]), frame.copy(deep=False)
    pattern = re.compile("; " + OVERLAP_NOTE.format(*["[^;]+"] * 3))
    note = note._replace(texts=[pattern.sub("", text) for text in note.texts])
    frame.isetitem(position, note_column(len(frame), [note]))
    return frame


def _with_note(frame: pd.DataFrame, position: int, rows: np.ndarray, note: str) -> pd.DataFrame:
    earlier = recover.notes_in(frame.iloc[:, position])
    is_new = np.array([note not in text for text in earlier.texts], bool)[earlier.codes]
    frame.isetitem(position, note_column(len(frame), [earlier, note_where(rows & is_new, note)]))
    return frame
