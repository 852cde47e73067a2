"""Bytes to text, whichever program and code page saved them."""

import codecs
import io
import itertools
import os
import re
from pathlib import Path

from cdma_gis.common.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["gb18030", "cp1251", "cp932", "cp949", "big5", "cp1253", "cp1256", "cp1255", "cp874"]
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_SAMPLE_BYTES = 200_000


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A text file's content, without a byte-order mark and with every line ending in ``\\n``."""
    return decode(read_bytes(Path(path)), str(path), encoding)[0]


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Read a file, or its first `most` bytes. A failure is an `InputError`."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = "it is a folder" if path.is_dir() else getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Give a file that you may read.") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """Decode a file's bytes. Return the text, and the code page if it had to be guessed."""
    stated = next(
        (codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding
    ) or _bare_utf16(data)
    guessed = None
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"network.encoding = '{encoding}' is unknown. Try cp1252, utf-8 or gbk.") from None
    except UnicodeError as error:
        if stated:
            raise InputError(
                f"{name} is not valid {stated} ({error}): it is cut short, or in another encoding. "
                "Save it again as UTF-8."
            ) from None
        if is_mostly_utf8(data):  # someone has added to it in a Windows editor
            guessed = "utf-8 mixed with cp1252"
            text = _mixed_utf8(data)
        else:
            guessed = guess_code_page(data)
            text = data.decode(guessed, errors="replace")
    if (first := text.find("\0")) >= 0:
        line = text.count("\n", 0, first) + 1
        raise InputError(
            f"{name} holds NUL bytes from line {line:,}: it is damaged, or is not a text file. "
            "Download or export it again."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, guessed


def is_mostly_utf8(data: bytes) -> bool:
    """Whether at least half of the characters outside ASCII are valid UTF-8."""
    invalid = 0
    outside_ascii = 0
    for line in itertools.filterfalse(bytes.isascii, io.BytesIO(data)):
        text = line.decode("utf-8", errors="replace")
        invalid += text.count("\ufffd")
        outside_ascii += len(text) - len(text.encode("ascii", errors="ignore"))
    return 2 * invalid <= outside_ascii


def _mixed_utf8(data: bytes) -> str:
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
    return data.decode("utf-8", errors="surrogateescape").translate(strays)


def guess_code_page(data: bytes) -> str:
    """The likeliest code page of bytes that are not UTF-8."""
    words = list(dict.fromkeys(re.findall(rb"[\x40-\xff]+", _non_ascii_lines(data))))
    sample = b" ".join(word for word in words if not word.isascii())
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Latin scripts have an accent here and there; others have whole words outside ASCII.
    if sum(len(run) for run in runs if len(run) > 2) > 0.5 * sum(map(len, runs)):
        return _guess_non_latin(sample)
    return min(_LATIN, key=lambda codec: _oddity(sample.decode(codec, errors="replace")))


def _non_ascii_lines(data: bytes) -> bytes:
    lines = []
    size = 0
    for match in re.finditer(rb"[\x80-\xff][^\n]*", data):
        lines.append(data[max(match.start() - 1, 0) : match.end()])
        size += len(lines[-1])
        if size > _SAMPLE_BYTES:
            break
    return b"\n".join(lines)


def _guess_non_latin(sample: bytes) -> str:
    try:  # a detector needs more text than a few names give, and the common Chinese characters are a tight fit
        if all(ord(letter) < 128 or letter.encode("gb2312")[0] < 0xD8 for letter in sample.decode("gb2312")):
            return "gb18030"
    except UnicodeError:
        pass
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _oddity(text: str) -> int:
    """How much of the text is unlike words: symbols among letters, and capitals after small letters."""
    symbols = re.findall(r"[^\x00-\x7fÀ-ÖØ-öø-ż°ºª–—’‘“”´€\xa0]|[ŠšŽžŒœŸÐÞðþ]", text)
    return len(symbols) + len(re.findall(r"[a-z][À-Þ]|[^\W\d_][–—“”][^\W\d_]", text))


def _bare_utf16(data: bytes) -> str | None:
    """The codec of UTF-16 text that has no byte-order mark; None for other text."""
    head = data[:400]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
