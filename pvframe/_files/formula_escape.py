"""Keep a spreadsheet from running a CSV file's text as a formula, in a way that can be undone."""

import re
from typing import Any

import pyarrow.compute as pc

# Text that already looks guarded gets one more quote, so that removing one is always right.
FORMULA_START = r"'*(?:\s*[=+\-@]|[\t\r])"
_HARMLESS = r"(?:[+-]|[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?%?)"


def guarded(texts: Any) -> Any:
    """Arrow's text, with a quote before each that is risky."""
    risky = pc.match_substring_regex(texts, f"^{FORMULA_START}")
    if not pc.any(risky).as_py():
        return texts
    risky = pc.and_not(risky, pc.match_substring_regex(texts, f"^{_HARMLESS}$"))
    return pc.if_else(risky, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(FORMULA_START, text) else text
