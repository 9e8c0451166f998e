"""the PPV of a screening test with few or no false positives so far"""

import argparse

from pvframe._cli import flags, method_flags, output, source
from pvframe._cli.progress import showing
from pvframe._verbs.first_positive import METHODS, first_positive


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser)
    add, prior = parser.add_argument, method_flags.prior
    add(
        "--method",
        choices=METHODS,
        help="default: bayes",
        **flags.SEVERAL,
    )
    add("--prior", metavar="A,B", type=prior, help="Beta shapes for the false-positive rate")
    add("--sensitivity", metavar="RATE", help="taken as certain")
    for name in ("sensitivity", "prevalence"):
        add(f"--{name}-prior", metavar="A,B", type=prior, help=f"Beta shapes for the {name}")
    flags.add_shared(parser, f"prevalence {flags.ROW_BY_ROW} layout")
    flags.add_output(parser)


def run(given: argparse.Namespace) -> None:
    read, methods = (
        source.with_prevalence(source.read_rows(given), given),
        given.method or ["bayes"],
    )
    with showing("computing"):
        result = first_positive(
            read.frame,
            read.settings,
            methods if len(methods) > 1 else methods[0],
            prior=given.prior,
            sensitivity=given.sensitivity,
            sensitivity_prior=given.sensitivity_prior,
            prevalence=read.prevalence,
            prevalence_prior=given.prevalence_prior,
        )
    output.deliver(result, read.settings, given)
