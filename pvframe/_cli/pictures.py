"""The pictures that --plot draws.

Each function checks that its picture will fit, and then computes. It returns the result, and a
function that draws the picture from the same numbers once the table has been delivered.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pvframe import _verbs
from pvframe._cli.flags import Options
from pvframe._core.measures import PREDICTIVE
from pvframe._core.settings import Settings
from pvframe._display.plots import sizes
from pvframe._files.writing import write
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result

Picture: TypeAlias = tuple[Result, Callable[[], Any]]
SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".tif", ".tiff", ".jpg", ".jpeg")
_MAX_PIXELS = 30_000


def forest_plot(frame: pd.DataFrame, arguments: Options, options: Options) -> Picture:
    from pvframe._display.plots import forest

    sizes.check_forest(len(frame), len(options.get("methods", [None])))
    result = _verbs.run("ci", frame, arguments)
    results = dict.fromkeys(PREDICTIVE, result)
    shown = forest.ForestContent(
        results=results, label=options.get("label"), columns=arguments["columns"]
    )
    return result, lambda: forest.draw(shown)


def combined_forest_plot(frame: pd.DataFrame, arguments: Options, options: Options) -> Picture:
    from pvframe._display.plots import forest, forest_results

    sizes.check_forest(len(frame))
    result = _verbs.run("combine_tests", frame, arguments)
    results = dict.fromkeys(forest_results.COMBINED_PREDICTIVE, result)
    shown = forest.ForestContent(
        results=results, label=options.get("label"), columns=arguments["columns"]
    )
    return result, lambda: forest.draw(shown)


def coupled_forest_plot(frame: pd.DataFrame, arguments: Options, options: Options) -> Picture:
    from pvframe._display.plots import forest, forest_results

    sizes.check_forest(len(frame))
    result, label = _verbs.run("accuracy", frame, arguments), options.get("label")
    results = dict.fromkeys(RATES, result)
    counts = forest_results.counts_for(results, Settings.among(arguments))
    shown = forest.ForestContent(
        results=results, label=label, columns=arguments["columns"], counts=counts
    )
    return result, lambda: forest.draw(shown)


def leave_one_out_plot(frame: pd.DataFrame, arguments: Options, _: Options) -> Picture:
    from pvframe._display.plots import forest

    result = _verbs.run("leave_one_out", frame, arguments)
    sizes.check_forest(len(result))
    measures = RATES if arguments["prevalence"] is None else PREDICTIVE
    results = dict.fromkeys(measures, replace(result, tables=None))
    shown = forest.ForestContent(results=results, label="omitted", by=arguments["by"])
    return result, lambda: forest.draw(shown)


def roc_curves(frame: pd.DataFrame, arguments: Options, options: Options) -> Picture:
    from pvframe._display.plots import roc
    from pvframe._stats.subjects.read_subjects import SubjectArguments

    if arguments["case_groups"]:
        raise ValueError("--plot draws all cases together, so leave --case-groups out.")
    if arguments["by"]:
        raise ValueError("--plot draws one stratum; select it with --where in place of --by.")
    result = _verbs.run("best_cutoff", frame, arguments)
    subjects, settings = SubjectArguments.among(arguments), Settings.among(arguments)
    return result, lambda: roc.draw(frame, subjects, attach(result, settings), settings)


def summary_roc_plot(frame: pd.DataFrame, arguments: Options, options: Options) -> Picture:
    from pvframe._display.plots import sroc
    from pvframe._stats.meta_analysis.sampled_prevalence import (
        point_estimates,
        with_prevalence_limits,
    )
    from pvframe._verbs import pool

    settings, overlay = Settings.among(arguments), options.get("overlay", False)
    prevalences = point_estimates(arguments["prevalence"])
    sizes.check_groups(frame, arguments["by"], overlay)
    # The picture needs the fitted models, which the verb's result does not keep.
    names = ("by", "model", "small_sample", "study", "single_rate")
    model = {name: arguments[name] for name in names}
    pooled = pool.fit_groups(frame, settings, **model)
    details = arguments["details"]
    result = pool.summarize(pooled, settings, prevalences, details, heterogeneity=details)
    result = with_prevalence_limits(result, arguments["prevalence"], settings.tail)
    return result, lambda: sroc.draw(pooled, settings, overlay)


def save(axes: Any, path: str) -> None:
    figure = np.ravel(axes)[0].figure
    with write.atomic_write(path) as temporary:
        figure.savefig(temporary, dpi=min(300, _MAX_PIXELS / figure.get_figheight()))
