"""Put a single quote before CSV text that a spreadsheet would run as a formula, and undo that."""

import re
from typing import Any

import pyarrow.compute as pc

from pvframe._files.arrow import any_true

# Text that already looks escaped gets one more quote, so that removing one is always right.
FORMULA_START = r"'*(?:\s*[=+\-@]|[\t\r])"
_SIGN_OR_NUMBER = r"(?:[+-]|[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?%?)"


def escape_formulas(strings: Any) -> Any:
    is_formula = pc.match_substring_regex(strings, f"^{FORMULA_START}")
    if not any_true(is_formula):
        return strings
    is_formula = pc.and_not(is_formula, pc.match_substring_regex(strings, f"^{_SIGN_OR_NUMBER}$"))
    return pc.if_else(is_formula, pc.utf8_replace_slice(strings, 0, 0, "'"), strings)


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(FORMULA_START, text) else text
