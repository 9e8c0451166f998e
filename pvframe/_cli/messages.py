"""Errors and warnings in the command line's own terms."""

import re
import shlex
import sys

from pvframe._cli.parser import flag

_ARGUMENTS = "sheet|header|sep|decimal|encoding|design|errors|prefix|overwrite|prevalence|by|label"
_VALUE = r"'[^']*'|\"[^\"]*\"|[\w.]*\w"
_PHRASES = {
    "The error's .failures lists them all; ": "",
    "pvframe.list_methods()": "'pvframe methods'",
    ", or read the file with pvframe.read_table": "",
    "confidence_level": "--confidence-level",
    "columns=": "--column",
}


def _as_flag(argument: str, value: str | None) -> str:
    if value in (None, "True"):
        return flag(argument)
    return f"{flag(argument)} {value}"


def _as_column(match: re.Match[str]) -> str:
    name = "" if match[2] == "None" else match[2][1:-1]
    return f"--column {shlex.quote(f'{match[1]}={name}')}"


def tell(message: object) -> None:
    text = re.sub(rf"columns=\{{'(\w+)': ({_VALUE})\}}", _as_column, str(message))
    text = re.sub(rf"(?<![\w'-])({_ARGUMENTS})=({_VALUE})?", lambda m: _as_flag(m[1], m[2]), text)
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    print(f"pvframe: {text}", file=sys.stderr)
