"""Bytes as text."""

import codecs
import re
import warnings

import charset_normalizer

from pvframe._inputs.errors import ValidationError

NO_TABLE = "This file is no table. pvframe reads CSV, TSV, xlsx, xls, ods and Parquet."

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "mac_roman"]
# What other code pages look like when read as Western European: "Èâàíîâ", "Micha³", "MŸller".
_GARBLED = re.compile(
    "[À-ÿ]{4}|[a-z][¡-¬¯-±³¶-¹¼-¿‡\u02c6][a-z]|[a-z][À-ÖØ-ÞŽŸŠŒ]|(?:ow|sk|[a-z]{4})³|£[a-z]"
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_OTHER_FORMATS = re.compile(r"\s*(?:%PDF|<[!?a-zA-Z][^>\n]*>|\{\\rtf|\[?\s*\{\s*\")")


def to_utf8(content: bytes | str, encoding: str | None) -> bytes:
    """Without the byte-order mark, and without the end-of-file mark that DOS programs leave."""
    if isinstance(content, str):
        content, encoding = content.encode(), None
    if encoding is not None or not content.isascii() or b"\0" in content[:200]:
        encoding = encoding or _detect(content)
        try:
            content = content.decode(encoding).lstrip("\ufeff").encode()
        except (UnicodeError, LookupError) as error:
            raise ValidationError(
                f"This file cannot be read as {encoding} ({error}). Pass its encoding=, such as "
                "'cp1252', or save it as UTF-8."
            ) from error
    _check_is_text(content[:8192].decode(errors="ignore"))
    return content.rstrip(b"\x1a") if content.endswith(b"\x1a") else content


def _check_is_text(start: str) -> None:
    if _OTHER_FORMATS.match(start):
        raise ValidationError(NO_TABLE)
    if found := _BINARY.search(start):
        line = start.count("\n", 0, found.start()) + 1
        raise ValidationError(
            f"{NO_TABLE} If it is text, remove the character {found[0]!r} from line {line}, "
            "or pass encoding=."
        )


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 8 > 4 * start[low::2].count(0):
            return encoding
    if _decoded(content, "utf-8") is not None:
        return "utf-8"
    _check_is_text(start.decode("latin-1"))
    # Counts say nothing about an encoding, and they would drown out the few names that do.
    words = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff]*", content)[:5000])
    western = _decoded(words, "cp1252")
    if western is not None and not _GARBLED.search(western):
        return "cp1252"
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    guess = best.encoding if best else "cp1252" if western else "latin-1"
    warnings.warn(
        f"The file's encoding was guessed as {guess}. The numbers do not depend on it; if names "
        "look wrong, pass encoding=.",
        stacklevel=6,
    )
    return guess


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None
