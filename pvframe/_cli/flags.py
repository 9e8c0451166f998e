"""The flags for a verb's arguments, and those for its input file."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pvframe._cli import method_flags, signatures
from pvframe._core.spelling import flag

# The parsed command line. A verb's argument is in it only if its flag was given.
Options: TypeAlias = Mapping[str, Any]
# By argument name, the keywords for argparse's `add_argument`.
Flags: TypeAlias = Mapping[str, dict[str, Any]]

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
OUTPUT: dict[str, Any] = {"metavar": "OUT", "help": "write a .csv, .xlsx or .parquet file"}


def _role(text: str) -> tuple[str, str | None]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, such as tp=Hits; got {text!r}")
    return role.strip(), name or None


def _separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text


def single(metavar: str, help: str, **keywords: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, **keywords}


def several(metavar: str, help: str, **keywords: Any) -> dict[str, Any]:
    return single(metavar, help, **SEVERAL, **keywords)


# What a signature and a docstring cannot say, or say only in Python's terms.
_FLAGS: Flags = {
    "against": single("NAME", "the comparator"),
    "alternative": {"help": "greater gives a lower limit only"},
    "by": several("COLUMN", "treat each group apart"),
    "clip": {"help": "keep the limits between 0 and 1"},
    "cluster": single("COLUMN", "whose sample each row is"),
    "columns": several("ROLE=NAME", "such as tp=Hits; ROLE= ignores a role", type=_role),
    "confidence_level": single("LEVEL", "such as 0.9 or 90%%"),
    "correct_verification": {"help": "allow for the unverified subjects"},
    "design": {"help": "cohort takes each table's own prevalence"},
    "direct": {"help": "compare on only those studies that evaluated both"},
    "errors": {"help": "coerce skips impossible rows"},
    "folds": {"help": "add cross-validated estimates"},
    "label": several("COLUMN", "names the rows in a plot and on screen"),
    "layout": {"help": "long has a row per measure"},
    "methods": several("M", "one or more; see: pvframe methods"),
    "overwrite": {"help": "replace result columns that FILE already has"},
    "per": single("N", "people tested", type=int),
    "prefix": {"help": "put before each new column's name"},
    "prevalence": several("P", "one or more, such as 0.05, 5%%, 1/2000 or '7%% (5-9)'"),
    "record": {"help": "add the level, side and prevalence as columns"},
    "scale": {"help": "the test minus, or over, its comparator"},
    "simultaneous": {"help": "limits that hold for whichever row you then pick"},
    "small_sample": {"help": "limits that hold with few studies"},
    "study": several("COLUMN", "rows that share it are one study"),
    "truth": single("COLUMN", "the reference standard, in a file of subjects"),
    "workers": {"help": "threads"},
}
_SUBJECT_FLAGS: Flags = {
    "above": several("CODE", "what stands for a value over every measured one"),
    "at_least": several("MEASURE=FLOOR", "such as sensitivity=95%%"),
    "below": several("CODE", "what stands for a value under every measured one, such as ND"),
    "case_groups": several("COLUMN", "a row for each group of cases, against all the controls"),
    "cutoff": several("VALUE", "one or more, or all"),
    "cutoffs_from": single("FILE", "the markers and cutoffs that best-cutoff wrote"),
    "direction": several("SIGN", "'>=' or '<=', or ge, le, gt or lt"),
    "indeterminate": several("CODE", "what stands for an indeterminate result"),
    "markers": several("COLUMN", "default: all other columns"),
    "negative": several("CODE", "what stands for a negative result"),
    "order": several("COLUMN=LOW,...,HIGH", "a marker's grades, in order"),
    "positive": several("CODE", "what stands for a positive result"),
    "unresolved": {"help": "leave out missing and indeterminate results, or count them as wrong"},
    "weights": single("COLUMN", "how many subjects each row stands for"),
}
READING_FLAGS: Flags = {
    "sheet": {"help": "its name, or its position counted from 0"},
    "header": single("N", "the number of rows above the header", type=int),
    "sep": {"help": "such as ; or tab", "type": _separator},
    "decimal": single("MARK", ". or ,"),
    "encoding": {"help": "such as cp1250"},
}


def add_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, workbook, Parquet, Stata or SPSS; - for standard input")
    add("--where", **several("COLUMN=VALUE", "use only the rows with this value; != drops them"))
    group = parser.add_argument_group("reading FILE (each is worked out if left out)")
    for name, keywords in READING_FLAGS.items():
        group.add_argument(flag(name), **keywords)


def add_arguments(parser: argparse.ArgumentParser, verb: Callable[..., Any], own: Flags) -> None:
    """Add a flag for each of the verb's arguments. `own` adds flags, or replaces shared ones."""
    parameters = signatures.parameters(verb)
    parameters.pop("ax", None)  # a plot's command makes its own figure
    # An argument on the left brings a flag that only the command line has.
    companions = {"truth": "order", "cutoff": "cutoffs_from", "overwrite": "label"}
    extra = [companion for name, companion in companions.items() if name in parameters]
    if (
        "cutoff" in own and "cutoffs_from" in extra
    ):  # it is the reference standard's alone, which no file supplies
        extra.remove("cutoffs_from")
    subjects = parser.add_argument_group("subjects (COLUMN=VALUE gives a value to one column)")
    for name in dict.fromkeys([*parameters, *extra, *own]):
        keywords = {**_FLAGS, **_SUBJECT_FLAGS, **own}.get(name, {})
        if name in parameters:
            derived = signatures.parsing(verb, parameters[name])
            keywords = derived | {"help": signatures.description(verb, name)} | keywords
            default = parameters[name].default
            if default and default is not parameters[name].empty:
                keywords["help"] += f" (default: {default})".replace("%", "%%")
        spellings = [flag(name), "--marker"] if name == "markers" else [flag(name)]
        group = subjects if name in _SUBJECT_FLAGS else parser
        group.add_argument(*spellings, dest=name, default=argparse.SUPPRESS, **keywords)
    if method_flags.takes_options(parameters):
        method_flags.add(parser)
