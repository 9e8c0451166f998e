"""What a plot of predictive values against prevalence shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots.drawing import prevalence as drawing
from pvframe._display.plots.sizes import MOST_CURVES, check_count
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.prevalence import several_values
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.results import labels, recover
from pvframe._frames.results.attach import repeat_rows
from pvframe._frames.results.result import Result
from pvframe._stats.meta_analysis.summary import predictive_value
from pvframe._verbs.ci import ci
from pvframe.methods import Method

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)
_RATIOS = ("lr_positive", "lr_negative")


def prevalence(
    frame: pd.DataFrame,
    settings: Settings,
    method: str | Method | None = None,
    *,
    label: object = None,
    log: bool = False,
    between: tuple[float | str, float | str] | None = None,
    ax: Any = None,
) -> Any:
    if recover.pooled_keys(frame) is not None:
        return from_ratios(_pooled(frame, settings, method), label, log, between, ax)
    grid, marks = _grid(between, log)
    reader = ColumnReader(frame, settings, HANDLING)
    reader.validated()  # so that an error names each row once
    names = labels.label_columns(frame, label, settings.columns)
    kept = _first_of_each([*reader.columns.values(), *names])
    repeated = repeat_rows(frame[kept], len(grid))
    stated = pd.Series(np.tile(grid, kept.sum()), repeated.index)
    chosen = None if method is None else registry.find(method)
    result = ci(repeated, replace(settings, overwrite=True), chosen, prevalence=stated)
    values = np.array([result.answer.interval(measure) for measure in ("ppv", "npv")])
    shown = labels.joined([one[kept] for one in names]) if kept.sum() > 1 or label else []
    return _draw(grid, marks, values, shown, result, log, ax)


def from_ratios(
    result: Result,
    label: object = None,
    log: bool = False,
    between: tuple[float | str, float | str] | None = None,
    ax: Any = None,
) -> Any:
    """From the likelihood ratios' limits, which fix those of the predictive values."""
    grid, marks = _grid(between, log)
    positive, negative = (result.answer.interval(name) for name in _RATIOS)
    names = labels.label_columns(result.rows, label, None)
    kept = _first_of_each([*names, *positive])
    with np.errstate(all="ignore"):
        ratios = positive[:, kept], 1 / negative[[0, 2, 1]][:, kept]
        values = np.array([predictive_value(one, grid, at) for at, one in enumerate(ratios)])
    shown = labels.joined([one[kept] for one in names]) if kept.sum() > 1 or label else []
    return _draw(grid, marks, values, shown, result, log, ax)


def _pooled(frame: pd.DataFrame, settings: Settings, method: object) -> Result:
    result = recover.result_in(frame, _RATIOS)
    if result is None or set(result.answer.measures) != set(_RATIOS):
        raise ValueError(
            "This needs pool's likelihood ratios as numbers: plot before .pv.format()."
        )
    if (
        method is not None
        or settings.correct_verification
        or settings.confidence_level not in (0.95, result.level)
    ):
        raise ValueError("Pooled results are drawn as they are. Give .pv.pool() the options.")
    return result


def _first_of_each(keys: list[Any]) -> Array:
    """A row that was repeated for several prevalences is drawn once."""
    repeats = pd.DataFrame(dict(enumerate(map(np.asarray, keys)))).duplicated().to_numpy()
    check_count(int((~repeats).sum()), MOST_CURVES, "rows")
    return ~repeats


def _draw(
    grid: Array, marks: Array, values: Array, names: list[str], result: Result, log: bool, ax: Any
) -> Any:
    is_anew = not result.is_summary and result.tables and recover.has_results(result.rows, ["ppv"])
    anew = [f"computed anew by {result.answer.method}".partition(",")[0]] if is_anew else []
    curves = drawing.Curves(
        grid=grid,
        marks=marks,
        values=values.reshape(2, 3, -1, len(grid)),
        names=names,
        limits=",\n".join(
            [result.limits_text(), *filter(None, result.adjustments_text().split(", ")), *anew]
        ),
    )
    return drawing.draw(curves, log, ax)


def _grid(between: object, log: bool) -> tuple[Array, Array]:
    """Points, denser near 0 and 1 where curves are steep, and the evenly spaced ones' places."""
    ends = several_values((1e-4 if log else 0, 1) if between is None else between, "between")
    if len(ends) != 2 or ends[0] >= ends[1] or (log and not ends[0]):
        raise ValueError(
            f"between must be two rising prevalences, above 0 if log=True; got {between!r}."
        )
    even = (np.geomspace if log else np.linspace)(ends[0], ends[1], 100)
    inner = np.clip(ends, min(1e-6, ends[0] or ends[1] / 1e4), 1 - 1e-6)
    steep = expit(np.linspace(logit(inner[0]), logit(inner[1]), 200))
    grid = np.union1d(even, np.clip(steep, ends[0], ends[1]))
    return grid, np.searchsorted(grid, even)
