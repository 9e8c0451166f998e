"""`at_prevalence`."""

import numpy as np
import pandas as pd

from pvframe._core.settings import Columns
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.copies import find_copies, one_row_per_table
from pvframe._frames.inputs.prevalence import several_stated
from pvframe._frames.inputs.published_columns import is_named, limit_columns
from pvframe._frames.inputs.roles import CELLS, SAMPLE, Roles, derivable
from pvframe._frames.results import attach, recover, stale
from pvframe._frames.results.result import PARTS

HANDLING = Handling(
    search=Use.KEEP, selection=Use.KEEP, clusters=Use.KEEP, verification=Use.KEEP, copies=Use.APPLY
)


def at_prevalence(frame: pd.DataFrame, values: object, columns: Columns | None) -> pd.DataFrame:
    grid = several_stated(values, "Each prevalence")
    if len({isinstance(value, str) for value in grid}) > 1:
        raise ValueError("Give confidence limits with every prevalence, or with none.")
    frame = _without_long_predictive_values(frame, columns)
    roles = Roles(frame.columns, columns)
    dropped = {
        position for role in ("prevalence", *SAMPLE) for position in roles.candidates.get(role, ())
    }
    if is_named(roles, ["prevalence"]) or not derivable(roles.candidates).issuperset(CELLS):
        # A later verb would take the old prevalence's limits for those of the new one.
        limits = limit_columns(frame, roles, "prevalence").values()
        dropped |= {roles.labels.index(limit.name) for limit in limits}
    for prefix in ("", *stale.format_prefixes(frame)):
        dropped |= stale.stale_columns(frame, prefix)
    kept = stale.with_notes_on_prefixed(attach.without(frame, dropped))
    kept = stale.without_overlap_notes(kept)

    # The copies that an earlier list of prevalences made would now be mere duplicates.
    copies = find_copies(frame, roles)
    is_certain = copies.is_full_grid or recover.pooled_keys(frame) is not None
    if is_certain and copies.of_prevalence.any():
        kept = kept.loc[~(copies.of_prevalence & kept.astype(str).duplicated().to_numpy())]
    repeated = attach.repeat_rows(kept, len(grid))
    result = attach.append(repeated, [("prevalence", np.tile(grid, len(kept)))], overwrite=True)
    return _with_remaining_notes_last(result)


def _without_long_predictive_values(frame: pd.DataFrame, columns: Columns | None) -> pd.DataFrame:
    if stale.stale_rows(frame) is None:
        return frame
    positions = recover.positions_by_name(frame)
    # The categories are the same in every partition of a Dask frame, though the rows are not.
    measures = frame.iloc[:, positions["measure"]].astype("category").cat.categories
    if not set(measures) <= {"ppv", "npv"}:
        return stale.without_long_results(frame)
    first = one_row_per_table(frame, columns)
    names = ("measure", "method", *PARTS, "result", "note")
    return attach.without(first, (positions[name] for name in names if name in positions))


def _with_remaining_notes_last(frame: pd.DataFrame) -> pd.DataFrame:
    """Those of `pool` and `first_positive`, which are also about results that stay."""
    positions = recover.positions_by_name(frame)
    family = "pv" if recover.pooled_keys(frame) is not None else "false_positive_rate"
    moved = {name: positions[name] for name in ("pv_method", "pv_note") if name in positions}
    if family != "pv" and "false_positive_rate_estimate" not in positions:
        return frame
    # Under another name, they leave room for those of a later `ci`.
    texts = [
        (name.replace("pv", family), frame.iloc[:, position].array)
        for name, position in moved.items()
    ]
    return attach.append(attach.without(frame, moved.values()), texts, overwrite=True)
