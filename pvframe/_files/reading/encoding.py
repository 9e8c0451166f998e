"""From a text file's bytes to UTF-8."""

import codecs
import re
from typing import NamedTuple

from pvframe._inputs.errors import ValidationError

NO_TABLE = "This file is no table. pvframe reads CSV, TSV, xlsx, xls, ods and Parquet."

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "mac_roman"]
# What other code pages look like when read as Western European: "Èâàíîâ", "Micha³", "MŸller".
_GARBLED = re.compile(
    "[^\\s!-~]{4}|[a-z][¡-¬¯-±³¶-¹¼-¿‡\u02c6][a-z]|[a-z][À-ÖØ-ÞŽŸŠŒ]|(?:ow|sk|[a-z]{4})³|£[a-z]|ƒ"
)
# What means the same in the code pages for Latin scripts, or fits only a Western word.
_SURELY_WESTERN = re.compile(
    "(?<![^\\s -~])[áâäçéëíîóôöúüß](?![^\\s -~]{2})|[–—‘’“”…†‡°±µ§©®€\u00a0\u00d7]"
    "|(?<=[aeiou])ñ(?=[aeiouá])"
    "|ç?ã(?=[oe])|ç?õ(?=e)|è(?=[b-z]{1,2}e)|[øå](?=[a-z]{2})|(?<![a-z])[à£²³](?![a-z])|(?<=m)[²³]",
    re.IGNORECASE,
)
_STRAY = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_OTHER_FORMATS = re.compile(
    r"\s*(?:%PDF|<(?:[!?]|(?i:html|table|svg|head|body|meta|div)\b)|\{\\rtf|\[?\s*\{\s*\")"
)


class Text(NamedTuple):
    """Without the byte-order mark, and without the end-of-file mark that DOS programs leave."""

    utf8: bytes
    doubts: tuple[str, ...] = ()


def decode(content: bytes | str, encoding: str | None) -> Text:
    if isinstance(content, str):
        content, encoding = content.encode(), None
    doubts: tuple[str, ...] = ()
    if encoding is not None or not content.isascii() or b"\0" in content[:200]:
        encoding = encoding or _declared(content)
        try:
            text, doubts = (content.decode(encoding), ()) if encoding else _undeclared(content)
            content = text.lstrip("\ufeff").encode()
        except (UnicodeError, LookupError) as error:
            raise ValidationError(
                f"This file cannot be read as {encoding} ({error}). Pass its encoding=, such as "
                "'cp1252', or save it as UTF-8."
            ) from error
    _check_is_text(content[:8192].decode(errors="ignore"))
    return Text(content.rstrip(b"\x1a") if content.endswith(b"\x1a") else content, doubts)


def _check_is_text(start: str) -> None:
    if _OTHER_FORMATS.match(start):
        raise ValidationError(NO_TABLE)
    # A name may hold a control character. Other files have them in their first line, or throughout.
    found = list(_CONTROL.finditer(start))
    is_table = re.match('"|[^\x00-\x08\x0e-\x19]*[,;\t|][^\x00-\x08\x0e-\x19]*[\r\n]', start)
    if found and (not is_table or (len(found) > len(start) / 20 > 10 and start[0] != '"')):
        line = start.count("\n", 0, found[0].start()) + 1
        raise ValidationError(
            f"{NO_TABLE} If it is text, remove the character {found[0][0]!r} from line {line}, "
            "or pass encoding=."
        )


def _declared(content: bytes) -> str | None:
    """What a byte-order mark says, or the zeros in UTF-16."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 8 > 4 * start[low::2].count(0):
            return encoding
    return None


def _undeclared(content: bytes) -> tuple[str, tuple[str, ...]]:
    if (text := _decoded(content, "utf-8")) is not None:
        return text, ()
    _check_is_text(content[:2000].decode("latin-1"))
    advice = "The numbers do not depend on it; if names look wrong, pass encoding=."
    # Counts say nothing about an encoding, and they would drown out the few names that do.
    words = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff]*", content)[:5000]
    if 2 * sum(_decoded(word, "utf-8") is not None for word in words) >= len(words):
        text = content.decode(errors="surrogateescape")
        line = text.count("\n", 0, next(_STRAY.finditer(text)).start()) + 1
        text = _STRAY.sub(lambda byte: _western(byte[0].encode(errors="surrogateescape")), text)
        return text, (f"The file is UTF-8, but for a stray byte in line {line}. {advice}",)
    western = _decoded(b" ".join(words), "cp1252")
    guess = "cp1252"
    if western is None or _GARBLED.search(western):
        import charset_normalizer

        fitting = [page for page in _CODE_PAGES if _decoded(content, page) is not None]
        best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=fitting).best()
        guess = best.encoding if best and fitting else guess
    elif _SURELY_WESTERN.sub("", western).isascii():
        return _western(content), ()
    text = _decoded(content, guess) or _western(content)
    return text, (f"The file's encoding was guessed as {guess}. {advice}",)


def _western(content: bytes) -> str:
    return _decoded(content, "cp1252") or content.decode("latin-1")


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None
