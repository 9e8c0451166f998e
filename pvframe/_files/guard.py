"""Keep a spreadsheet from running a CSV file's text as a formula, in a way that can be undone."""

import re

import pandas as pd

# Text that already looks guarded gets one more quote, so that removing one is always right.
FORMULA_START = r"'*(?:\s*[=+\-@]|[\t\r])"
_HARMLESS = r"(?:[+-]|[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?%?)"


def guarded(texts: "pd.Series[str]") -> "pd.Series[str]":
    risky = (texts.str.match(FORMULA_START) & ~texts.str.fullmatch(_HARMLESS)).fillna(False)
    return texts.mask(risky, "'" + texts) if risky.any() else texts


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(FORMULA_START, text) else text
