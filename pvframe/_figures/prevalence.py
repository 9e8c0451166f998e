"""What a plot of predictive values against prevalence shows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pvframe import _registry
from pvframe._inputs.prevalence import several_values
from pvframe._inputs.reader import Reader
from pvframe._numerics import Array
from pvframe._plots import prevalence as drawing
from pvframe._plots.style import check_count
from pvframe._results import labels
from pvframe._results.attach import repeat_rows
from pvframe._settings import Settings
from pvframe._verbs.ci import ci
from pvframe.methods import Method

_MOST_ROWS = 60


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
    ends = several_values((1e-4 if log else 0, 1) if between is None else between, "between")
    if len(ends) != 2 or ends[0] >= ends[1] or (log and not ends[0]):
        raise ValueError(
            f"between must be two rising prevalences, above 0 if log=True; got {between!r}."
        )
    grid, marks = _grid(ends, log)
    reader = Reader(frame, settings.columns)
    reader.validated(settings.errors)  # so that an error names each row once
    # A row that `at_prevalence` repeated is drawn once.
    keys = [*reader.columns.values(), *labels.label_columns(frame, label, settings.columns)]
    repeats = pd.DataFrame(dict(enumerate(key.to_numpy() for key in keys))).duplicated()
    frame = frame[~repeats.to_numpy()]
    check_count(len(frame), _MOST_ROWS, "rows")

    repeated = repeat_rows(frame, len(grid))
    stated = pd.Series(np.tile(grid, len(frame)), repeated.index)
    chosen = None if method is None else _registry.find(method)
    result = ci(repeated, replace(settings, overwrite=True), chosen, prevalence=stated)
    values = np.array([result.answer.interval(measure) for measure in ("ppv", "npv")])
    names = labels.joined(labels.label_columns(frame, label, settings.columns))
    curves = drawing.Curves(
        grid=grid,
        marks=marks,
        values=values.reshape(2, 3, len(frame), len(grid)),
        names=names if len(names) > 1 or label is not None else [],
        limits=result.limits_text(),
    )
    return drawing.draw(curves, log, ax)


def _grid(ends: list[float], log: bool) -> tuple[Array, Array]:
    """Points, denser near 0 and 1 where curves are steep, and the evenly spaced ones' places."""
    even = (np.geomspace if log else np.linspace)(ends[0], ends[1], 100)
    inner = np.clip(ends, min(1e-6, ends[0] or ends[1] / 1e4), 1 - 1e-6)
    steep = expit(np.linspace(logit(inner[0]), logit(inner[1]), 200))
    grid = np.union1d(even, np.clip(steep, ends[0], ends[1]))
    return grid, np.searchsorted(grid, even)
