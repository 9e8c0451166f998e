"""Recognize the formats that pvframe does not read, and say how to get a table out of each."""

import re
from collections.abc import Collection

from pvframe._frames.inputs.errors import ValidationError

NO_TABLE = "This file is no table. pvframe reads CSV, TSV, xlsx, xls, ods, Parquet, Stata and SPSS."

_UNPACK = "Unpack it, and read the file that it holds."
_COPY = "Copy its table into a spreadsheet, check the numbers, and save that as xlsx or CSV."
_RETYPE = "Type its table into a spreadsheet, and save that as xlsx or CSV."
_SAVE_AS = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_WRITE_CSV = 'write.csv(data, "data.csv", row.names = FALSE)'
_FROM_REVMAN = "Export the data of its analyses from RevMan as CSV."
_R_WORKSPACE = "an R data file (.rda or .RData)", f"In R, load() it and run {_WRITE_CSV}."
_R_OBJECT = "an R data file (.rds)", f"In R, read it with readRDS() and run {_WRITE_CSV}."
_WORD = "a Word document", _COPY
_SLIDES = "a presentation", _COPY
_XML_START = rb"\s*(?:<[?!][^>]*>\s*)*"


def _with_pandas(function: str) -> str:
    return f"Read it with pandas.{function}, or export the table as CSV."


# A pattern for the start of the file, the format's name, and what to do. The first match counts.
_BY_START: list[tuple[bytes, str, str]] = [
    (rb"RD[ABX][23]\n", *_R_WORKSPACE),
    (rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d+\n", *_R_OBJECT),
    (
        rb"\0{12}\xc2\xea\x81[\x60\x63]|HEADER RECORD\*{7}LIB",
        "a SAS file",
        _with_pandas("read_sas"),
    ),
    (rb".{0,80}ASCII SPSS PORT FILE", "an SPSS portable file", "Save it in SPSS as .sav."),
    (rb".{8}ENCRYPTEDSAV", "an SPSS file with a password", "Save it in SPSS without one."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "In MATLAB, save the table with writetable."),
    (rb"SQLite format 3\0", "an SQLite database", _with_pandas("read_sql")),
    (rb"\0\x01\0\0Standard (?:Jet|ACE) DB", "an Access database", "Export the table as xlsx."),
    (rb"ARROW1\0|FEA1\0", "a Feather file", _with_pandas("read_feather")),
    (rb"\x89HDF\r\n", "an HDF5 file", _with_pandas("read_hdf")),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", "Export the table from Python as CSV or Parquet."),
    (rb"\x1f\x8b\x08", "compressed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\0", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(?:\0|  \0)", "a tar archive", _UNPACK),
    (rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _RETYPE),
    (rb"\s*%PDF", "a PDF document", _COPY),
    (rb"\s*\{\\rtf", "an RTF document", _COPY),
    (_XML_START + rb"<COCHRANE_REVIEW\b", "a RevMan review (.rm5)", _FROM_REVMAN),
    (_XML_START + rb"<GraphPadPrismFile\b", "a Prism file", "Export the table from Prism as CSV."),
    (_XML_START + rb"<(?:ss:)?Workbook\b", "an XML spreadsheet of Excel 2003", _SAVE_AS),
    (
        rb"(?i:\s*<!doctype html|" + _XML_START + rb"<(?:html|table|head|body|meta|div)\b)",
        "a web page (HTML)",
        f"If it is a download that failed, fetch it again. If it shows a table: {_SAVE_AS}",
    ),
    (rb"\s*<(?:[!?]|svg\b)", "an XML document", _with_pandas("read_xml")),
    (rb'\s*\[?\s*\{\s*"', "a JSON document", _with_pandas("read_json")),
    (
        rb"version https://git-lfs\.",
        "a Git LFS pointer to the real file",
        "Fetch that with git lfs pull.",
    ),
]
# The start of a member's name in a zip archive.
_BY_MEMBER = {
    "word/": _WORD,
    "ppt/": _SLIDES,
    "xl/workbook.bin": ("a binary Excel workbook (.xlsb)", _SAVE_AS),
    "Index/Document.iwa": ("an Apple Numbers or Pages document", "Export the table as xlsx."),
    "xdata.json": ("a jamovi file", "Export the data from jamovi as CSV."),
}
# The name of a stream in one of Microsoft's compound files.
_BY_STREAM = {
    "EncryptedPackage": ("an Office file with a password", "Save a copy without the password."),
    "WordDocument": _WORD,
    "PowerPoint Document": _SLIDES,
}
_SAMPLE_SIZE = 8192


def _error(name: str, advice: str) -> ValidationError:
    return ValidationError(f"This file is no table that pvframe reads: it is {name}. {advice}")


def refuse_other_format(content: bytes) -> None:
    """Raise if the file starts as a format that pvframe does not read."""
    start = content[:_SAMPLE_SIZE]
    # R compresses its data files, and unpacking one would not help.
    unpacked = _unpacked_start(content)
    for pattern, name, advice in _BY_START:
        is_r_file = (name, advice) in (_R_WORKSPACE, _R_OBJECT)
        if re.match(pattern, (unpacked or start) if is_r_file else start, re.DOTALL):
            raise _error(name, advice)


def _unpacked_start(content: bytes) -> bytes:
    """The first bytes that a gzip, bzip2 or xz file holds. Any other file gives none."""
    # bzip2 gives nothing before it has read a whole block, of up to 900 kB.
    start, n_bytes = content[: 1 << 20], 32
    try:
        if start.startswith(b"\x1f\x8b"):
            import zlib

            return zlib.decompressobj(wbits=31).decompress(start, n_bytes)
        if start.startswith(b"BZh"):
            import bz2

            return bz2.BZ2Decompressor().decompress(start, n_bytes)
        if start.startswith(b"\xfd7zXZ"):
            import lzma

            return lzma.LZMADecompressor(memlimit=1 << 28).decompress(start, n_bytes)
    except Exception:  # each module has its own error, and Python may be built without it
        return b""
    return b""


def refuse_other_archive(members: Collection[str], mimetype: bytes) -> None:
    """Raise unless a zip archive with these members may be an xlsx or ods workbook."""
    for start, (name, advice) in _BY_MEMBER.items():
        if any(member.startswith(start) for member in members):
            raise _error(name, advice)
    if mimetype.endswith(b"opendocument.text"):
        raise _error("an OpenDocument text", _COPY)
    if mimetype.endswith(b"opendocument.presentation"):
        raise _error(*_SLIDES)
    if not any(member.lower().endswith((".rels", "content.xml")) for member in members):
        raise _error("a zip archive", _UNPACK)


def refuse_other_compound_file(content: bytes) -> None:
    """Raise if a compound file, which could not be read as an xls workbook, is something else."""
    for stream, (name, advice) in _BY_STREAM.items():
        if stream.encode("utf-16-le") in content:
            raise _error(name, advice)
