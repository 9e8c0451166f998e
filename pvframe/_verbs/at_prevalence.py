"""`at_prevalence`."""

import numpy as np
import pandas as pd

from pvframe import _results
from pvframe._inputs.prevalence import several_values
from pvframe._inputs.roles import SAMPLE, Columns, Roles


def at_prevalence(frame: pd.DataFrame, values: object, columns: Columns | None) -> pd.DataFrame:
    grid = several_values(values, "Each prevalence")
    found = Roles(frame.columns, columns).candidates
    replaced = [at for role in ("prevalence", *SAMPLE) for at in found.get(role, ())]
    kept = _results.without(frame, replaced + _stale_results(frame))
    column = ("prevalence", np.tile(grid, len(frame)))
    return _results.append(_results.repeat_rows(kept, len(grid)), [column], overwrite=True)


def _stale_results(frame: pd.DataFrame) -> list[int]:
    """`ci`'s own columns, which would be wrong beside a new prevalence."""
    names = [_results.text_label(label) for label in frame.columns]
    stale = set()
    for stem, (prefix, measure, label) in _results.stems(frame).items():
        if not prefix and measure in ("ppv", "npv") and _results.name("pv", label, "note") in names:
            stale |= {f"{stem}_{part}" for part in (*_results.PARTS, *_results.PREDICTION)}
            stale |= {_results.name("pv", label, word) for word in ("method", "note")}
    return [at for at, text in enumerate(names) if text in stale]
