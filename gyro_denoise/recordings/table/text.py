"""A text file in any common encoding, as blocks of whole lines."""

import codecs
import gzip
import io
import re
import shlex
import zlib
from collections.abc import Iterator
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings import foreign

MAX_LINE_CHARS = 1 << 20
"""Also the size of a block, so that a longer line is met before much is read."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "gbk", "cp932", "cp949", "cp950", "cp437", "mac_roman")
"""Digits and separators read the same in all of them. A tie goes to the first."""
_SIGNS = re.compile(r"[°º]\s?[CF/)\]]|[℃℉]|/s²|[µμ]s|[温溫速]度|时间")
"""What column names hold besides ASCII. The code page is the one in which these appear."""
_GZIP = b"\x1f\x8b"


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1:400:2]), ("utf-16-be", start[0:400:2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and b"\0\0\0" not in start[:400]:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return max(_CODE_PAGES, key=lambda page: len(_SIGNS.findall(start.decode(page, "replace"))))
    return "utf-8"


def blocks(path: Path, skip: int = 0) -> Iterator[tuple[int, list[str], float]]:
    """The lines of a file, plain or gzipped, without their ends and without the first `skip`.

    Before each block stands its first line's number, and after it the share of the file read.
    """
    size = max(path.stat().st_size, 1)
    with path.open("rb") as raw:
        binary = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
        try:
            encoding = _text_encoding(path, binary.read(1 << 16))
            binary.seek(0)
            with io.TextIOWrapper(binary, encoding, errors="replace") as text:
                number = 1
                while block := text.read(MAX_LINE_CHARS):
                    lines = (block + text.readline(MAX_LINE_CHARS)).removesuffix("\n").split("\n")
                    if len(lines[-1]) >= MAX_LINE_CHARS:
                        raise InputError(
                            f"{path}: line {number + len(lines) - 1} is longer than the limit of "
                            f"{MAX_LINE_CHARS:,} characters; a table has one sample per line"
                        )
                    yield number + skip, lines[skip:], min(raw.tell() / size, 1.0)
                    number, skip = number + len(lines), 0
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{path} is a damaged gzip file; to save what is readable, run: "
                f"gzip -dc {shlex.quote(str(path))} > saved.csv"
            ) from None


def _text_encoding(path: Path, start: bytes) -> str:
    if refusal := foreign.refusal(path, start):
        raise InputError(refusal)
    encoding = encoding_of(start)
    sample = start[:4096].decode(encoding, "replace").rstrip("\0")
    if sum(char < "\t" for char in sample) > 0.01 * len(sample):
        raise InputError(f"{path} is neither a ROS bag nor a text table; export it as CSV")
    return encoding
