"""how many subjects a study needs"""

import argparse
import inspect
import itertools
import typing
from fractions import Fraction
from typing import Any

import pandas as pd

from pvframe import sample_size
from pvframe._cli import flags, output

_PLANS = ("one_test", "two_tests", "predictive_value", "precision", "enrolment")


def _number(text: str) -> float:
    try:
        return float(Fraction(text)) if "/" in text else flags.proportion(text)
    except ZeroDivisionError:
        raise argparse.ArgumentTypeError(f"{text!r} divides by 0") from None


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Each plan's flags are its function's arguments."""
    plans = parser.add_subparsers(dest="plan", required=True, metavar="PLAN")
    for name in _PLANS:
        function = getattr(sample_size, name)
        purpose = function.__doc__.splitlines()[0].replace("`", "")
        own = plans.add_parser(
            name.replace("_", "-"),
            help=purpose,
            description=f"{purpose} Several values give a row for each combination.",
            allow_abbrev=False,
        )
        for argument in inspect.signature(function).parameters.values():
            is_required = argument.default is argument.empty
            form: dict[str, Any] = {"type": _number, "metavar": "X", **flags.SEVERAL}
            if typing.get_origin(argument.annotation) is typing.Literal:
                form = {"choices": typing.get_args(argument.annotation)}
            if argument.kind is not argument.KEYWORD_ONLY:
                own.add_argument(argument.name, **form)
                continue
            usual = (
                None if is_required or argument.default is None else f"default: {argument.default}"
            )
            own.add_argument(flags.flag(argument.name), required=is_required, help=usual, **form)
        own.add_argument(
            "-o", "--output", metavar="OUT", help="write a .csv, .xlsx or .parquet file"
        )


def run(given: argparse.Namespace) -> None:
    function = getattr(sample_size, given.plan.replace("-", "_"))
    stated = {name: getattr(given, name) for name in inspect.signature(function).parameters}
    words = {name: value for name, value in stated.items() if isinstance(value, str)}
    lists = {name: value for name, value in stated.items() if isinstance(value, list)}
    table = pd.DataFrame(itertools.product(*lists.values()), columns=list(lists))
    numbers = {name: table[name] if len(table) > 1 else lists[name][0] for name in lists}
    size = function(**words, **numbers)
    found = size._asdict() if isinstance(size, sample_size.StudySize) else {"size": size}
    output.deliver_frame(table.assign(**words, **found), given.output)
