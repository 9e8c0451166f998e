"""Every verb and plot, found from the accessor, and a way to call each with sound arguments."""

import inspect
import shlex
from operator import attrgetter

import pandas as pd

import pvframe
from pvframe._cli.main import build_parser


def members_of(cls):
    """What a class defines itself. For the accessor, that includes what its mixins define."""
    owners = cls.__mro__[::-1] if cls is pvframe.PredictiveValues else [cls]
    return {name: member for owner in owners for name, member in vars(owner).items()}


_EMPTY = pd.DataFrame().pv
VERBS = [
    *(
        name
        for name in dir(pvframe.PredictiveValues)
        if not name.startswith(("_", "progress_", "plot"))
    ),
    *(f"plot.{name}" for name in dir(_EMPTY.plot) if not name.startswith("_")),
]
COMMANDS = build_parser()._actions[-1].choices

# Given to each verb that takes them.
_SHARED = {"prevalence": 0.1, "truth": "ill"}
_OWN = {
    "at_prevalence": {"values": [0.1]},
    "combine_tests": {"rule": "both"},
    "meets": {"ppv": 0.12, "sensitivity": 0.5},
    "compare_pooled": {"by": "kind", "against": "y"},
    "meta_regression": {"covariate": "cutoff", "at": 0.5},
    "plot.roc": {"prevalence": None},
    "report": {"truth": None},
}


def parameters_of(verb):
    return inspect.signature(attrgetter(verb)(_EMPTY)).parameters


def arguments_for(verb, **options):
    """Those of the options that the verb takes, with whatever else it needs."""
    arguments = _SHARED | _OWN.get(verb, {}) | options
    return {name: value for name, value in arguments.items() if name in parameters_of(verb)}


def call(frame, verb, **options):
    return attrgetter(verb)(frame.pv)(**arguments_for(verb, **options))


def as_command(verb, file="-", **options):
    """The same call as a command line; None if the verb is no command."""
    if (name := verb.replace("_", "-")) not in COMMANDS:
        return None
    words = [name, file]
    for argument, value in arguments_for(verb, **options).items():
        words += ["--" + argument.replace("_", "-"), *([] if value is True else [str(value)])]
    return shlex.join(words)


def _needs(verb, argument):
    parameter = parameters_of(verb).get(argument)
    return parameter is not None and parameter.default is parameter.empty


SUBJECT_VERBS = [verb for verb in VERBS if _needs(verb, "truth")]
# Those that keep the rows, so that any verb on counts can follow them.
ROW_VERBS = [
    verb
    for verb in VERBS
    if verb not in (*SUBJECT_VERBS, "report")
    and "plot" not in verb
    and "by" not in parameters_of(verb)
]
