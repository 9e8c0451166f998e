"""What a plot of predictive values against prevalence shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pvframe._core.measures import RATIOS
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._display.plots.drawing import prevalence as drawing
from pvframe._display.plots.sizes import MAX_CURVES, check_count
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.prevalence import read_proportions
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
    grid, marker_indices = _grid(between, log)
    reader = ColumnReader(frame, settings, HANDLING)
    reader.validated()  # so that an error names each row once
    label_columns = labels.label_columns(frame, label, settings.columns)
    kept = _first_of_each([*reader.columns.values(), *label_columns])
    repeated = repeat_rows(frame[kept], len(grid))
    prevalences = pd.Series(np.tile(grid, kept.sum()), repeated.index)
    method = None if method is None else registry.find(method)
    result = ci(repeated, replace(settings, overwrite=True), method, prevalence=prevalences)
    values = np.array([result.first_method.interval(measure) for measure in ("ppv", "npv")])
    names = (
        labels.joined([column[kept] for column in label_columns]) if kept.sum() > 1 or label else []
    )
    return _draw(grid, marker_indices, values, names, result, log, ax)


def from_ratios(
    result: Result,
    label: object = None,
    log: bool = False,
    between: tuple[float | str, float | str] | None = None,
    ax: Any = None,
) -> Any:
    """Draw the curves from the likelihood ratios and their limits, by Bayes' theorem.

    odds(PPV) = LR+ * odds(prevalence), and odds(NPV) = odds(1 - prevalence) / LR-.
    """
    grid, marker_indices = _grid(between, log)
    positive, negative = (result.first_method.interval(name) for name in RATIOS)
    label_columns = labels.label_columns(result.rows, label, None)
    if label is None and recover.pooled_keys(result.rows) is not None:
        label_columns = labels.with_names_on_numbers(label_columns)
    kept = _first_of_each([*label_columns, *positive])
    with np.errstate(all="ignore"):
        ratios = positive[:, kept], 1 / negative[[0, 2, 1]][:, kept]
        values = np.array([predictive_value(ratio, grid, i) for i, ratio in enumerate(ratios)])
    names = (
        labels.joined([column[kept] for column in label_columns]) if kept.sum() > 1 or label else []
    )
    return _draw(grid, marker_indices, values, names, result, log, ax)


def _pooled(frame: pd.DataFrame, settings: Settings, method: object) -> Result:
    result = recover.result_in(frame, RATIOS)
    if result is None or set(result.first_method.measures) != set(RATIOS):
        raise ValueError(
            f"This needs pool's likelihood ratios as numbers: plot before {verb('format')}."
        )
    if (
        method is not None
        or settings.correct_verification
        or settings.confidence_level not in (0.95, result.level)
    ):
        raise ValueError(f"Pooled results are drawn as they are. Give {verb('pool')} the options.")
    return result


def _first_of_each(keys: list[Any]) -> Array:
    """Mark the first of each set of equal rows, so that copies are drawn once."""
    repeats = pd.DataFrame(dict(enumerate(map(np.asarray, keys)))).duplicated().to_numpy()
    check_count(int((~repeats).sum()), MAX_CURVES, "rows")
    return ~repeats


def _draw(
    grid: Array,
    marker_indices: Array,
    values: Array,
    names: list[str],
    result: Result,
    log: bool,
    ax: Any,
) -> Any:
    phrases = [result.limits_text(), *filter(None, result.adjustments_text().split(", "))]
    if not result.is_summary and result.tables and recover.has_results(result.rows, ["ppv"]):
        phrases.append(f"computed anew by {result.first_method.method}".partition(",")[0])
    curves = drawing.Curves(
        prevalences=grid,
        marker_indices=marker_indices,
        values=values.reshape(2, 3, -1, len(grid)),
        labels=names,
        interval_label=",\n".join(phrases),
    )
    return drawing.draw(curves, log, ax)


def _grid(between: object, log: bool) -> tuple[Array, Array]:
    """Return the prevalences to draw at, and the indices of the evenly spaced ones.

    There are more points near 0 and 1, where the curves are steep.
    """
    ends = read_proportions((1e-4 if log else 0, 1) if between is None else between, "between")
    if len(ends) != 2 or ends[0] >= ends[1] or (log and not ends[0]):
        raise ValueError(
            f"between must be two rising prevalences, above 0 if {argument('log', True)}; "
            f"got {between!r}."
        )
    evenly_spaced = (np.geomspace if log else np.linspace)(ends[0], ends[1], 100)
    inner = np.clip(ends, min(1e-6, ends[0] or ends[1] / 1e4), 1 - 1e-6)
    logit_spaced = expit(np.linspace(logit(inner[0]), logit(inner[1]), 200))
    grid = np.union1d(evenly_spaced, np.clip(logit_spaced, ends[0], ends[1]))
    return grid, np.searchsorted(grid, evenly_spaced)
