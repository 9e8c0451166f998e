"""`at_prevalence`."""

import numpy as np
import pandas as pd

from pvframe._inputs.prevalence import several_values
from pvframe._inputs.roles import SAMPLE, Roles
from pvframe._results import attach, recover
from pvframe._settings import Columns


def at_prevalence(frame: pd.DataFrame, values: object, columns: Columns | None) -> pd.DataFrame:
    grid = several_values(values, "Each prevalence")
    found = Roles(frame.columns, columns).candidates
    replaced = {at for role in ("prevalence", *SAMPLE) for at in found.get(role, ())}
    kept = attach.without(frame, replaced | recover.at_old_prevalence(frame))
    repeated = attach.repeat_rows(kept, len(grid))
    return attach.append(repeated, [("prevalence", np.tile(grid, len(frame)))], overwrite=True)
