"""Tasks whose tables are weighted before their method sees them."""

from dataclasses import replace

from pvframe._engine.task import EMPTY_GROUP, Task
from pvframe._inputs.cells import Gap
from pvframe.methods import Bootstrap
from pvframe.methods._verification import for_ratio, for_sensitivity


def corrected_for_verification(task: Task) -> Task:
    if isinstance(task.method, Bootstrap):
        raise ValueError("The bootstrap cannot resample weighted counts; use 'gart_nam'.")
    if task.measure in ("ppv", "npv") and task.design == "cohort":
        return task  # among those with one result, who was verified makes no difference
    weigh = for_sensitivity if task.design == "cohort" else for_ratio
    return replace(
        task,
        solve=lambda method, table, tail: task.solve(method, weigh(table), tail),
        blocked_by=task.blocked_by | EMPTY_GROUP | Gap.NONE_VERIFIED,
    )
