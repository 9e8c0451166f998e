"""Names that differ only in case, spaces or accents, which are most often one name mistyped."""

import unicodedata
import warnings
from collections.abc import Iterable

from pvframe._core.text import listed


def plain_spelling(name: str) -> str:
    if not name.isascii():
        # Latin, Greek and Cyrillic accents go, and so do characters of no width. The marks of
        # other scripts are kept, as they tell words apart.
        name = "".join(
            letter
            for letter in unicodedata.normalize("NFKD", name)
            if not "\u0300" <= letter <= "\u036f" and unicodedata.category(letter) != "Cf"
        )
    return "".join(name.casefold().split())


def describe(names: Iterable[object]) -> str:
    """Such as "'Rapid' and 'rapid ' differ only in case, spaces or accents"; or "" if none do."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for name in names if isinstance(name, str)):
        spellings.setdefault(plain_spelling(name), []).append(name)
    alike = [_quoted(names) for names in spellings.values() if len(names) > 1]
    return f"{listed(alike, 5)} differ only in case, spaces or accents" if alike else ""


def _quoted(names: list[str]) -> str:
    """Names that would print alike are shown with their characters' codes."""
    print_alike = len({unicodedata.normalize("NFC", name) for name in names}) < len(names)
    return " and ".join(map(ascii if print_alike else repr, names))


def warn(column: object, names: Iterable[object], consequence: str) -> None:
    if text := describe(names):
        warnings.warn(
            f"In column {column!r}, {text}, {consequence}. If they are the same, spell them alike.",
            UserWarning,
            stacklevel=2,
        )
