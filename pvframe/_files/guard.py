"""Keep a spreadsheet from running a CSV file's text as a formula, in a way that can be undone."""

import re

# Text that already looks guarded gets one more quote, so that removing one is always right.
FORMULA_START = r"'*(?:\s*[=+\-@]|[\t\r])"
_FORMULA = re.compile(FORMULA_START)
_HARMLESS = re.compile(r"[+-]|[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?%?")


def guarded(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _HARMLESS.fullmatch(value):
        return f"'{value}"
    return value


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
