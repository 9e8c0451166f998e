"""Put a single quote before CSV text that a spreadsheet would run as a formula, and undo that."""

import re
from typing import Any

import pyarrow.compute as pc

from pvframe._files.arrow import any_true

# Text that already looks escaped gets one more quote, so that removing one is always right.
FORMULA_START = r"'*(?:\s*[=+\-@]|[\t\r])"
_SIGN_OR_NUMBER = r"(?:[+-]|[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?%?)"
_LIMIT = r"[-<>]?[0-9.∞]+"
_RESULT = rf"[0-9.∞]+%? \((?:{_LIMIT}(?: to |–){_LIMIT}|no limits)\)"


def with_minus_signs(strings: Any) -> Any:
    """A spreadsheet shows the quote, so a result such as "-4.5% (-20 to 9)" is spared it.

    With a true minus sign it is no formula. In its column, every hyphen of a result becomes one.
    """
    if not any_true(pc.match_substring_regex(strings, f"^-{_RESULT}$")):
        return strings
    is_result = pc.match_substring_regex(strings, f"^-?{_RESULT}$")
    return pc.if_else(is_result, pc.replace_substring(strings, "-", "−"), strings)


def escape_formulas(strings: Any) -> Any:
    is_formula = pc.match_substring_regex(strings, f"^{FORMULA_START}")
    if not any_true(is_formula):
        return strings
    is_formula = pc.and_not(is_formula, pc.match_substring_regex(strings, f"^{_SIGN_OR_NUMBER}$"))
    return pc.if_else(is_formula, pc.utf8_replace_slice(strings, 0, 0, "'"), strings)


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and re.match(FORMULA_START, text) else text
