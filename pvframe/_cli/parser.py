"""The commands and their flags."""

import argparse
from dataclasses import replace
from typing import Any

from pvframe import _registry
from pvframe._prior import Beta
from pvframe._version import __version__
from pvframe.methods import Method


def _method_options() -> dict[str, list[Any]]:
    """The built-in methods that have each option."""
    users: dict[str, list[Any]] = {}
    for method in _registry.BUILT_IN.values():
        for option, _, _ in method._options():
            users.setdefault(option, []).append(method)
    return users


def flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def build() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pvframe",
        description="Predictive values with confidence limits, for each row of a spreadsheet.",
        epilog="Example: pvframe ci studies.xlsx --prevalence 5% -o results.xlsx --plot forest.pdf",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pvframe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    ci = command("ci", "each row's PPV and NPV, with limits")
    _add_shared(ci, "a forest plot")
    _add_ci(ci)
    pool = command("pool", "pool the rows as studies in a bivariate meta-analysis")
    _add_shared(pool, "a summary ROC plot")
    pool.add_argument("--by", metavar="COLUMN", help="pool each group apart", **_SEVERAL)
    pool.add_argument("--model", choices=("glmm", "reitsma"), default="glmm", help="default: glmm")
    command("methods", "list the interval methods")
    return parser


_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def _add_shared(parser: argparse.ArgumentParser, picture: str) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV, xlsx, xls, ods or Parquet; - for standard input")
    add("--prevalence", metavar="P", help="one or more, such as 0.05, 5%% or 1/2000", **_SEVERAL)
    add(
        "--column",
        metavar="ROLE=NAME",
        type=_role,
        help="such as tp=Hits; ROLE= ignores a role",
        **_SEVERAL,
    )
    add("--confidence-level", metavar="LEVEL", type=_level, default=0.95, help="default: 0.95")
    add(
        "--errors",
        choices=("raise", "coerce"),
        default="raise",
        help="coerce skips impossible rows",
    )
    add("-o", "--output", metavar="OUT", help="write a .csv, .xlsx or .parquet file")
    add("--plot", metavar="FIG", help=f"draw {picture} to a .png, .pdf, .svg, .eps or .tif file")
    add = parser.add_argument_group("reading FILE (each is worked out if left out)").add_argument
    add("--sheet", help="its name, or its position counted from 0")
    add("--header", type=int, metavar="N", help="the number of rows above the header")
    add(
        "--sep", type=lambda text: "\t" if text in ("tab", r"\t") else text, help="such as ; or tab"
    )
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1250")


def _add_ci(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", metavar="M", help="one or more; see: pvframe methods", **_SEVERAL)
    add(
        "--design",
        choices=("case-control", "cohort"),
        default="case-control",
        help="cohort takes the prevalence from each table",
    )
    add(
        "--alternative",
        choices=("two-sided", "greater", "less"),
        default="two-sided",
        help="greater gives a lower limit only",
    )
    add("--clip", action=argparse.BooleanOptionalAction, default=True, help="keep limits in 0 to 1")
    add("--layout", choices=("wide", "long"), default="wide", help="long has a row per measure")
    add("--prefix", default="", help="put before each new column's name")
    add("--overwrite", action="store_true", help="replace result columns that FILE already has")
    add("--workers", type=int, metavar="N", help="threads")
    add("--label", metavar="COLUMN", help="names the rows in the plot and on screen", **_SEVERAL)
    add = parser.add_argument_group("options of the methods").add_argument
    for option, users in _method_options().items():
        purpose = "for " + ", ".join(method.name for method in users)
        if option in users[0]._choices:
            add(flag(option), choices=users[0]._choices[option], help=purpose)
        elif isinstance(getattr(users[0], option), bool):
            add(flag(option), action="store_true", default=None, help=purpose)
        else:
            add(
                flag(option),
                metavar="A,B",
                type=_prior,
                help=f"Beta shapes, or their columns; {purpose}",
            )


def _role(text: str) -> tuple[str, str | None]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, such as tp=Hits; got {text!r}")
    return role.strip(), name or None


def _level(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as 0.95 or 95%; got {text!r}") from None


def _prior(text: str) -> Beta:
    def shape(word: str) -> float | str:
        try:
            return float(word)
        except ValueError:
            return word

    if len(shapes := text.split(",")) != 2:
        raise argparse.ArgumentTypeError(f"write two shapes, such as 1,999; got {text!r}")
    try:
        return Beta(*map(shape, shapes))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def chosen_methods(given: argparse.Namespace, design: str) -> Method | list[Method]:
    """The methods, each with those of the options that it has."""
    found: list[Any] = list(map(_registry.find, given.method or [_registry.DEFAULTS[design]]))
    for option, users in _method_options().items():
        if (value := getattr(given, option)) is not None:
            if not any(hasattr(method, option) for method in found):
                raise ValueError(
                    f"{flag(option)} is no option of {', '.join(method.name for method in found)}. "
                    f"It is for {', '.join(method.name for method in users)}."
                )
            found = [
                replace(one, **{option: value}) if hasattr(one, option) else one for one in found
            ]
    return found if len(found) > 1 else found[0]
