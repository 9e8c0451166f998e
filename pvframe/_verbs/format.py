"""`format`."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_whole
from pvframe._core.measures import MEASURES
from pvframe._core.spelling import verb
from pvframe._core.text import interval_strings, range_text
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.results import attach, recover
from pvframe._frames.results.cutoff_text import CUTOFF_COLUMNS, exact_text
from pvframe._frames.results.result import PARTS, PREDICTION
from pvframe._frames.results.text import measure_text, p_texts

HANDLING = Handling(
    search=Use.KEEP, selection=Use.KEEP, clusters=Use.KEEP, verification=Use.KEEP, copies=Use.KEEP
)


def format(frame: pd.DataFrame, digits: int, prefix: str, overwrite: bool) -> pd.DataFrame:
    check_whole("digits", digits, 0, 12)
    new: attach.Named = []
    replaced: list[list[int]] = []
    for stored in recover.intervals(frame):
        new.append((stored.stem, _text_of(stored, frame, digits)))
        replaced.append([stored.positions[part] for part in PARTS])
        if stored.positions.keys() >= set(PREDICTION):
            new.append(
                (f"{stored.stem}_prediction", range_text(stored.values(frame, PREDICTION), digits))
            )
            replaced.append([stored.positions[part] for part in PREDICTION])
    if not new and not recover.p_value_columns(frame):
        raise ValueError(
            f"There are no results to format. Call {verb('ci')} or {verb('accuracy')} first."
        )

    frame = _with_p_values_and_cutoffs_as_text(frame)
    # Each text column stands where its estimate stood.
    taken = attach.check_free(frame, (prefix + name for name, _ in new), overwrite)
    dropped = {position for positions in replaced for position in positions} | set(taken.values())
    texts = [(name, pd.array(values, dtype="string")) for name, values in new]
    result = attach.append(attach.without(frame, dropped), texts, prefix)
    origins = [position for position in range(frame.shape[1]) if position not in dropped]
    return result.take(np.argsort(origins + [positions[0] for positions in replaced]), axis=1)


def _with_p_values_and_cutoffs_as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Whatever displays a cutoff as a number may round it past an observed value."""
    texts: dict[int, Any] = {
        position: p_texts(frame.iloc[:, position].to_numpy(float, na_value=np.nan))
        for position in recover.p_value_columns(frame)
    }
    positions = recover.positions_by_name(frame)
    for name in filter(positions.__contains__, CUTOFF_COLUMNS if "marker" in positions else ()):
        if (column := frame.iloc[:, positions[name]]).dtype.kind == "f":
            codes, cutoffs = pd.factorize(column)
            texts[positions[name]] = np.array([*map(exact_text, cutoffs), None], object)[codes]
    frame = frame.copy(deep=False)
    for position, values in texts.items():
        frame.isetitem(position, pd.array(values, dtype="string"))
    return frame


def _text_of(stored: recover.StoredInterval, frame: pd.DataFrame, digits: int) -> Any:
    if not isinstance(stored.measure, str):
        return measure_text(stored.values(frame), stored.measure, digits)
    strings = interval_strings(stored.values(frame), digits, MEASURES[stored.measure].kind)
    return strings.to_pandas(types_mapper=lambda _: pd.StringDtype()).array
