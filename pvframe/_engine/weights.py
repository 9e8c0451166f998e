"""Tasks whose tables are weighted before their method sees them."""

from collections.abc import Sequence
from dataclasses import replace

from pvframe._engine.task import EMPTY_GROUP, Task
from pvframe._inputs.cells import Gap
from pvframe._inputs.roles import DESIGN_EFFECTS, UNVERIFIED
from pvframe._inputs.tables import Tables
from pvframe.methods import Bootstrap
from pvframe.methods._verification import for_ratio, for_sensitivity


def check_weights(tables: Tables, tasks: Sequence[Task]) -> None:
    is_clustered = any(role in tables.numbers for role in DESIGN_EFFECTS)
    is_corrected = UNVERIFIED[0] in tables.numbers
    if is_clustered and is_corrected:
        raise ValueError("correct_verification=True cannot allow for several samples per subject.")
    if (is_clustered or is_corrected) and any(isinstance(one.method, Bootstrap) for one in tasks):
        raise ValueError("The bootstrap cannot resample weighted counts; use 'gart_nam'.")


def corrected_for_verification(task: Task) -> Task:
    if task.measure in ("ppv", "npv") and task.design == "cohort":
        return task  # among those with one result, who was verified makes no difference
    weigh = for_sensitivity if task.design == "cohort" else for_ratio
    return replace(
        task,
        solve=lambda method, table, tail: task.solve(method, weigh(table), tail),
        blocked_by=task.blocked_by | EMPTY_GROUP | Gap.NONE_VERIFIED,
    )
