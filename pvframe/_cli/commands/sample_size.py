"""The command for sample sizes, with a subcommand for each function of `pvframe.sample_size`."""

import argparse
import itertools
from fractions import Fraction

import pandas as pd

from pvframe import sample_size
from pvframe._cli import flags, output, signatures
from pvframe._core.spelling import flag

SUMMARY = "how many subjects a study needs"
_PLANS = ("one_test", "two_tests", "predictive_value", "precision", "enrolment")


def _number(text: str) -> float:
    try:
        return float(Fraction(text)) if "/" in text else signatures.proportion(text)
    except ZeroDivisionError:
        raise argparse.ArgumentTypeError(f"{text!r} divides by 0") from None


def add_flags(parser: argparse.ArgumentParser) -> None:
    plans = parser.add_subparsers(dest="plan", required=True, metavar="PLAN")
    for plan in _PLANS:
        function = getattr(sample_size, plan)
        help, epilog = signatures.summary(function), "Several values give a row per combination."
        add = plans.add_parser(
            plan.replace("_", "-"), help=help, description=help, epilog=epilog, allow_abbrev=False
        ).add_argument
        for name, parameter in signatures.parameters(function).items():
            keywords = signatures.parsing(function, parameter)
            if "choices" not in keywords:
                keywords = {"type": _number, "metavar": "X", **flags.SEVERAL}
            keywords["help"] = signatures.description(function, name)
            if parameter.default not in (None, parameter.empty):
                keywords["help"] += f" (default: {parameter.default})"
            if parameter.kind is parameter.KEYWORD_ONLY:
                add(flag(name), required=parameter.default is parameter.empty, **keywords)
            else:
                add(name, **keywords)
        add("-o", "--output", **flags.OUTPUT)


def run(options: flags.Options) -> None:
    function = getattr(sample_size, options["plan"].replace("-", "_"))
    arguments = {name: options[name] for name in signatures.parameters(function)}
    choices = {name: value for name, value in arguments.items() if isinstance(value, str)}
    lists = {name: value for name, value in arguments.items() if isinstance(value, list)}
    table = pd.DataFrame(itertools.product(*lists.values()), columns=list(lists))
    numbers = {name: table[name] if len(table) > 1 else lists[name][0] for name in lists}
    size = function(**choices, **numbers)
    sizes = size._asdict() if isinstance(size, sample_size.StudySize) else {"size": size}
    output.deliver_frame(table.assign(**choices, **sizes), options["output"])
