"""The command for a verb, derived from its method of `PredictiveValues`.

A new verb needs nothing here, unless it has a picture or a flag of its own.
"""

import argparse
import inspect
from functools import partial
from typing import Any

import pandas as pd

from pvframe import _verbs
from pvframe._accessor import PredictiveValues
from pvframe._cli import flags, method_flags, output, pictures, signatures, source, subject_flags
from pvframe._cli.flags import SEVERAL, Flags, Options, single
from pvframe._cli.progress import showing
from pvframe._core.settings import Settings
from pvframe._core.spelling import flag
from pvframe._files.writing import xlsx
from pvframe._verbs.first_positive import METHODS

# The first two are the flags --prevalence and --format, and every command validates.
_NOT_COMMANDS = ("at_prevalence", "format", "validate")
# The help of those commands whose docstrings open in terms of a DataFrame.
_SUMMARIES = {
    "accuracy": "each row's sensitivity, specificity and likelihood ratios, with limits",
    "agreement": "each row's percent agreement with a comparator that is no reference standard",
    "auc": "the area under each marker's ROC curve, from one row per subject",
    "best_cutoff": "find each marker's best cutoff, from one row per subject",
    "ci": "each row's PPV and NPV, with limits",
    "combine_tests": "each row's test and its comparator as one: both positive, or either",
    "compare": "each row's test against its comparator, or against a reference group",
    "compare_pooled": "compare each test of a review with one of them",
    "coverage": "how often a method's limits really hold, for each row's design",
    "findings": "true and false positives and negatives per 1,000 tested, with limits",
    "first_positive": "the PPV of a screening test with few or no false positives so far",
    "meets": "which rows credibly exceed a performance goal",
}
_PICTURES = {
    "accuracy": ("a coupled forest plot", pictures.coupled_forest_plot),
    "best_cutoff": ("the ROC curves", pictures.roc_curves),
    "ci": ("a forest plot", pictures.forest_plot),
    "combine_tests": ("a forest plot", pictures.combined_forest_plot),
    "leave_one_out": ("a forest plot", pictures.leave_one_out_plot),
    "pool": ("a summary ROC plot", pictures.summary_roc_plot),
}
_GOALS = ("ppv", "npv", "sensitivity", "specificity")
_prior = partial(single, "A,B", type=method_flags.prior)
_REFERENCE_CUTOFF = flags.several("COLUMN=VALUE", "the cutoff of a measured reference standard")
_OWN_FLAGS: dict[str, Flags] = {
    "agreement": {
        "overall": {"help": "add the overall agreement"},
        "kappa": {"help": "add Cohen's kappa"},
    },
    "auc": {
        "cutoffs_from": single("FILE", "the markers and directions that best-cutoff wrote"),
        "cutoff": _REFERENCE_CUTOFF,
    },
    "combine_markers": {
        "prevalence": single("P", "for a floor on the PPV or NPV"),
        "cutoff": _REFERENCE_CUTOFF,
    },
    "best_cutoff": {
        "prevalence": single("P", "for a floor on the PPV or NPV"),
        "cutoff": _REFERENCE_CUTOFF,
    },
    "compare": {
        "between": single("COLUMN", "compare these groups, such as sites, marker by marker"),
        "against": single("GROUP", "the reference group"),
    },
    "findings": {"prevalence": single("P", "default: FILE's own column")},
    "first_positive": {
        "methods": {"choices": METHODS, "help": "one or more", **SEVERAL},
        "prior": _prior("Beta shapes for the false-positive rate"),
        "sensitivity": single("RATE", "taken as certain"),
        "sensitivity_prior": _prior("Beta shapes for the sensitivity"),
        "prevalence_prior": _prior("Beta shapes for the prevalence"),
    },
    "meets": {
        **dict.fromkeys(_GOALS, single("GOAL", "such as 0.9 or 90%%")),
        "alpha": {"help": "the one-sided significance level"},
        "control": {"help": "the error rate that is held to --alpha over all rows"},
    },
    "meta_regression": {
        "covariate": single("COLUMN", "a column of numbers, such as the age, year or cutoff"),
        "at": flags.several("X", "values of the covariate at which to give the rates"),
    },
    "pool": {"overlay": {"action": "store_true", "help": "draw all groups on one axes"}},
}
_TASKS = {
    "best_cutoff": "searching",
    "compare_pooled": "pooling",
    "leave_one_out": "pooling",
    "meta_regression": "pooling",
    "pool": "pooling",
    "tabulate": "counting",
}
_WHEN_MISSING = {
    ("rule",): "Say which results count as positive: --rule both, or --rule either.",
    ("truth",): "Name the reference standard's column, as in --truth ill.",
    ("by", "against"): "Name the tests' column and the comparator, as in --by Test --against EMA.",
}


def names() -> list[str]:
    methods = inspect.getmembers(PredictiveValues, inspect.isfunction)
    public = [name for name, _ in methods if not name.startswith(("_", "progress_"))]
    return [name for name in public if name not in _NOT_COMMANDS]


def summary(verb: str) -> str:
    return _SUMMARIES.get(verb) or signatures.summary(getattr(PredictiveValues, verb))


def add_flags(verb: str, parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_input(parser)
    flags.add_arguments(parser, getattr(PredictiveValues, verb), _OWN_FLAGS.get(verb, {}))
    add("-o", "--output", **flags.OUTPUT)
    add("--format", action="store_true", help="write the manuscript's text in place of raw numbers")
    if verb in _PICTURES:
        help = f"draw {_PICTURES[verb][0]} to a .png, .pdf, .svg, .eps or .tif file"
        add("--plot", metavar="FIG", help=help)


def run(verb: str, options: Options) -> None:
    parameters = signatures.parameters(getattr(PredictiveValues, verb))
    required = tuple(name for name, p in parameters.items() if p.default is p.empty)
    if not all(name in options for name in required):
        raise ValueError(_WHEN_MISSING.get(required, f"Give {' and '.join(map(flag, required))}."))
    frame, arguments = call_for(verb, source.read(options).frame, options)
    # Only a verb that adds columns to the file's own rows can overwrite any.
    if "overwrite" in parameters:
        if str(options["output"]).lower().endswith(".xlsx"):
            xlsx.check_size(*frame.shape)  # before any long work
        if isinstance(arguments.get("prevalence"), list):
            frame, arguments = source.with_prevalence(frame, arguments)
    with showing(_TASKS.get(verb, "computing")):
        if options.get("plot"):
            result, draw = _PICTURES[verb][1](frame, arguments, options)
        else:
            result, draw = _verbs.run(verb, frame, arguments), None
    output.deliver(result, Settings.among(arguments), options)
    if draw:
        pictures.save(draw(), options["plot"])


def call_for(
    verb: str, frame: pd.DataFrame, options: Options
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The frame and the arguments with which a user of Python would call the verb."""
    parameters = signatures.parameters(getattr(PredictiveValues, verb))
    arguments = {name: options.get(name, p.default) for name, p in parameters.items()}
    arguments["columns"] = dict(options.get("columns", ()))
    if method_flags.takes_options(parameters):
        # The default method depends on the design, which the verb finds from the columns.
        arguments["methods"] = partial(method_flags.choose, options)
    elif len(options.get("methods", ())) == 1:
        arguments["methods"] = options["methods"][0]
    if "truth" in parameters:
        arguments |= subject_flags.arguments(options, frame, parameters)
        frame = subject_flags.with_ordered_grades(frame, options)
    return frame, arguments
