"""Detect a text file's encoding, and convert it to UTF-8."""

import codecs
import re

from pvframe._core.spelling import argument
from pvframe._files.reading.formats import NO_TABLE, refuse_other_format
from pvframe._frames.inputs.errors import ValidationError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "mac_roman"]
# Other code pages look like this when read as Western European: "Èâàíîâ", "Micha³", "MŸller".
_MOJIBAKE = re.compile(
    "[^\\s!-~]{4}|[a-z][¡-¬¯-±³¶-¹¼-¿‡\u02c6][a-z]|[a-z][À-ÖØ-ÞŽŸŠŒ]|(?:ow|sk|[a-z]{4})³|£[a-z]|ƒ"
)
# These characters are the same in all Latin code pages, or fit only a Western European word.
_SURELY_WESTERN = re.compile(
    "(?<![^\\s -~])[áâäçéëíîóôöúüß](?![^\\s -~]{2})|[–—‘’“”…†‡°±µ§©®€\u00a0\u00d7]"
    "|(?<=[aeiou])ñ(?=[aeiouá])"
    "|ç?ã(?=[oe])|ç?õ(?=e)|è(?=[b-z]{1,2}e)|[øå](?=[a-z]{2})|(?<![a-z])[à£²³](?![a-z])|(?<=m)[²³]",
    re.IGNORECASE,
)
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19]")


def to_utf8(content: bytes | str, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Return the text and any warnings. A byte-order mark and DOS's end-of-file byte are cut."""
    if isinstance(content, str):
        content, encoding = content.encode(), None
    warnings: tuple[str, ...] = ()
    if encoding is not None or not content.isascii() or b"\0" in content[:200]:
        encoding = encoding or _detect_unicode(content)
        try:
            text, warnings = (content.decode(encoding), ()) if encoding else _guess(content)
            content = text.lstrip("\ufeff").encode()
        except (UnicodeError, LookupError) as error:
            raise ValidationError(
                f"This file cannot be read as {encoding} ({error}). "
                f"Pass its {argument('encoding')}, such as 'cp1252', or save it as UTF-8."
            ) from error
    _check_is_text(content[:8192].decode(errors="ignore"))
    return content.rstrip(b"\x1a"), warnings


def _check_is_text(sample: str) -> None:
    """Refuse other formats, given the start of the file."""
    refuse_other_format(sample.encode())
    # A cell may hold a control character. A binary file has them in its first line, or throughout.
    controls = list(_CONTROL_CHARACTER.finditer(sample))
    has_header = re.match('"|[^\x00-\x08\x0e-\x19]*[,;\t|][^\x00-\x08\x0e-\x19]*[\r\n]', sample)
    are_frequent = len(sample) > 200 and len(controls) > len(sample) / 20 and sample[0] != '"'
    if controls and (are_frequent or not has_header):
        line = sample.count("\n", 0, controls[0].start()) + 1
        raise ValidationError(
            f"{NO_TABLE} If it is text, remove the character {controls[0][0]!r} from line {line}, "
            f"or pass {argument('encoding')}."
        )


def _detect_unicode(content: bytes) -> str | None:
    """Recognize UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by its alternate zero bytes."""
    for byte_order_mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(byte_order_mark):
            return encoding
    sample = content[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if sample[high::2].count(0) > len(sample) / 8 > 4 * sample[low::2].count(0):
            return encoding
    return None


def _guess(content: bytes) -> tuple[str, tuple[str, ...]]:
    """Decode as UTF-8, or else by the likeliest code page. Return the text and any warnings."""
    if (text := _try_decode(content, "utf-8")) is not None:
        return text, ()
    _check_is_text(content[:2000].decode("latin-1"))
    advice = f"The numbers do not depend on it; if names look wrong, pass {argument('encoding')}."
    # Only words with non-ASCII bytes tell encodings apart. The counts would drown them out.
    words = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff]*", content)[:5000]
    if 2 * sum(_try_decode(word, "utf-8") is not None for word in words) >= len(words):
        text = content.decode(errors="surrogateescape")
        line = text.count("\n", 0, next(_UNDECODED_BYTE.finditer(text)).start()) + 1
        text = _UNDECODED_BYTE.sub(
            lambda match: _decode_western(match[0].encode(errors="surrogateescape")), text
        )
        return text, (f"The file is UTF-8, but for a stray byte in line {line}. {advice}",)
    encoding, western = "cp1252", _try_decode(b" ".join(words), "cp1252")
    if western is None or _MOJIBAKE.search(western):
        import charset_normalizer

        candidates = [page for page in _CODE_PAGES if _try_decode(content, page) is not None]
        best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=candidates).best()
        encoding = best.encoding if best and candidates else encoding
    elif _SURELY_WESTERN.sub("", western).isascii():
        return _decode_western(content), ()
    text = _try_decode(content, encoding) or _decode_western(content)
    return text, (f"The file's encoding was guessed as {encoding}. {advice}",)


def _decode_western(content: bytes) -> str:
    return _try_decode(content, "cp1252") or content.decode("latin-1")


def _try_decode(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None
