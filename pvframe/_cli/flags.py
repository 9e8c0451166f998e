"""The flags that several commands have."""

import argparse
from typing import Any

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
SWITCH: dict[str, Any] = {"action": "store_true"}


def flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def _role(text: str) -> tuple[str, str | None]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, such as tp=Hits; got {text!r}")
    return role.strip(), name or None


def proportion(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as 0.95 or 95%; got {text!r}") from None


def _choice(*choices: str, help: str) -> dict[str, Any]:
    return {"choices": choices, "default": choices[0], "help": f"{help} (default: {choices[0]})"}


_SHARED: dict[str, dict[str, Any]] = {
    "prevalence": {"metavar": "P", "help": "one or more, such as 0.05, 5%% or 1/2000", **SEVERAL},
    "design": _choice("case-control", "cohort", help="cohort takes each table's own prevalence"),
    "column": {
        "metavar": "ROLE=NAME",
        "type": _role,
        "help": "such as tp=Hits; ROLE= ignores a role",
        **SEVERAL,
    },
    "by": {"metavar": "COLUMN", "help": "treat each group apart", **SEVERAL},
    "label": {"metavar": "COLUMN", "help": "names the rows in a plot and on screen", **SEVERAL},
    "confidence_level": {
        "metavar": "LEVEL",
        "type": proportion,
        "default": 0.95,
        "help": "default: 0.95",
    },
    "alternative": _choice("two-sided", "greater", "less", help="greater gives a lower limit only"),
    "clip": {"action": argparse.BooleanOptionalAction, "default": True, "help": "keep to 0 to 1"},
    "layout": _choice("wide", "long", help="long has a row per measure"),
    "errors": _choice("raise", "coerce", help="coerce skips impossible rows"),
    "record": {"help": "add the level, side and prevalence as columns", **SWITCH},
    "prefix": {"default": "", "help": "put before each new column's name"},
    "overwrite": {"help": "replace result columns that FILE already has", **SWITCH},
    "workers": {"type": int, "metavar": "N", "help": "threads"},
    "truth": {"metavar": "COLUMN", "help": "the reference standard, in a file of subjects"},
    "against": {"metavar": "NAME", "help": "the comparator"},
    "cluster": {"metavar": "COLUMN", "help": "whose sample each row is"},
    "folds": {"type": int, "metavar": "N", "help": "add cross-validated estimates"},
    "direct": {"help": "compare on only those studies that evaluated both", **SWITCH},
    "per": {"type": int, "default": 1000, "metavar": "N", "help": "people tested (default: 1000)"},
    "simultaneous": {"help": "limits that hold for whichever row you then pick", **SWITCH},
    "study": {"metavar": "COLUMN", "help": "rows that share it are one study", **SEVERAL},
    "scale": _choice("difference", "ratio", help="the test minus, or over, its comparator"),
    "correct_verification": {"help": "allow for the unverified subjects", **SWITCH},
}
# Those of every command that puts limits beside each row.
ROW_BY_ROW = "column label confidence_level alternative errors record prefix overwrite workers"


def add_shared(parser: argparse.ArgumentParser, names: str) -> None:
    for name in names.split():
        parser.add_argument(flag(name), **_SHARED[name])


def add_output(parser: argparse.ArgumentParser, picture: str = "") -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="write a .csv, .xlsx or .parquet file")
    add("--format", help="write the manuscript's text in place of raw numbers", **SWITCH)
    if picture:
        add(
            "--plot", metavar="FIG", help=f"draw {picture} to a .png, .pdf, .svg, .eps or .tif file"
        )


def add_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV, xlsx, xls, ods or Parquet; - for standard input")
    add("--where", metavar="COLUMN=VALUE", help="use only the rows with this value", **SEVERAL)
    add = parser.add_argument_group("reading FILE (each is worked out if left out)").add_argument
    add("--sheet", help="its name, or its position counted from 0")
    add("--header", type=int, metavar="N", help="the number of rows above the header")
    add(
        "--sep", type=lambda text: "\t" if text in ("tab", r"\t") else text, help="such as ; or tab"
    )
    add("--decimal", metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1250")
