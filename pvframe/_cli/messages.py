"""Errors and warnings in the command line's own terms."""

import re
import shlex
import sys

from pvframe._cli.flags import flag

_ARGUMENTS = (
    "sheet|header|sep|decimal|encoding|design|errors|prefix|overwrite|prevalence|by|label|record"
    "|correct_verification|simultaneous|small_sample|study|against|cutoff|direction|positive"
    "|negative|indeterminate|cluster|weights|alternative|truth|pool|folds|at_least|direct"
    "|scale|top|per|markers|method|unresolved|sensitivity|prior|same_subjects|overall|kappa"
)
_QUOTED = r"'(?:[^'\\\n]|\\.)*'|\"(?:[^\"\\\n]|\\.)*\""
_PAIR = rf"({_QUOTED}): ({_QUOTED}|None|\.\.\.|[0-9.]+)"
_PHRASES = {
    "The error's .failures lists them all; ": "",
    "pvframe.list_methods()": "'pvframe methods'",
    ", or read the file with pvframe.read_table": "",
    ".pv.tabulate()": "'pvframe tabulate'",
    ".pv.pool()": "'pvframe pool'",
    "call .pv.format() last": "give --format only to the last command",
    ".pv.best_cutoff()": "'pvframe best-cutoff'",
    "confidence_level": "--confidence-level",
    "columns=": "--column",
    "make the column an ordered pd.Categorical": "list them, as in --order COLUMN=low,mid,high",
}
# Whatever is in quotes came from the user, and is passed over.
_PIECES = re.compile(
    rf"(?P<name>columns|{_ARGUMENTS})=\{{(?P<pairs>(?:{_PAIR}(?:, )?)+)\}}"
    rf"|(?<![\w'-])(?P<argument>{_ARGUMENTS})=(?P<value>{_QUOTED}|[\w.]*\w)?"
    rf"|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})|(?<!\w)(?:{_QUOTED})"
)


def _in_flags(match: re.Match[str]) -> str:
    if match["pairs"]:
        pairs = re.findall(_PAIR, match["pairs"])
        words = (f"{key[1:-1]}={_unquoted(value)}" for key, value in pairs)
        return " ".join(
            [flag(match["name"].replace("columns", "column")), *map(shlex.quote, words)]
        )
    if match["argument"]:
        is_bare = match["value"] in (None, "True")
        return flag(match["argument"]) + ("" if is_bare else f" {match['value']}")
    return _PHRASES[match["phrase"]] if match["phrase"] else match[0]


def _unquoted(value: str) -> str:
    return "" if value == "None" else value[1:-1] if value[0] in "'\"" else value


def in_flags(text: str) -> str:
    """With flags for Python's arguments, and with nothing that a terminal would act on."""
    text = _PIECES.sub(_in_flags, text)
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def tell(message: object) -> None:
    print(f"pvframe: {in_flags(str(message))}", file=sys.stderr)
