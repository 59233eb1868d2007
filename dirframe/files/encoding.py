"""Bytes as text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from dirframe.errors import DirframeError, show, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western tables hold beyond ASCII. A detector has too little to go on in a table of numbers.
_WESTERN = re.compile("[\x00-\x7f\xa0°º±µ²³´‘’“”–—…€£©ß-öø-üÀ-ÖØ-Ü]*")


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The text in UTF-8, with plain line ends and no byte-order marks."""
    if encoding is not None or not content.isascii() or b"\x00" in content:
        content = _decode(content, encoding).encode(errors="replace")
    content = content.rstrip(b"\x1a\x00")
    if any(code in content for code in (*range(9), *range(14, 26))):
        raise DirframeError("this is not a text table. Save it as CSV or xlsx, or pass encoding=.")
    if b"\r" in content and re.search(b"\r[^\r\n]", content):
        return re.sub(b"\r+\n|\r", b"\n", content)
    return content.replace(b"\r", b"")


def _decode(content: bytes, encoding: str | None) -> str:
    try:
        text = content.decode(encoding or _find(content))
    except (LookupError, UnicodeError, TypeError):
        stated = f"as {show(encoding)}" if encoding else "as text"
        raise DirframeError(
            f'it cannot be read {stated}. Pass encoding=, such as "cp1252".'
        ) from None
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _check_code_page(content: bytes) -> None:
    """The byte that is è in Western Europe is č in Central Europe, and nothing tells which."""
    for code in sorted(set(content.translate(None, bytes(range(128))))):
        west, central = (bytes([code]).decode(name, "replace") for name in ("cp1252", "cp1250"))
        if west != central and central.isalpha():
            warn(
                f"The file was read as cp1252. If its {west} should be {central}, pass "
                'encoding="cp1250".'
            )
            return


def _check_one_encoding(content: bytes) -> None:
    """UTF-8 with a stray byte would split a group in two under any one code page."""
    text = content.decode("utf-8", "replace")
    bad = text.count("\ufffd") - content.count("\ufffd".encode())
    if bad and len(re.findall("[^\x00-\x7f]", text)) > 4 * bad:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise DirframeError(
            f"line {line} is not UTF-8, as the rest is. Correct it, or pass encoding=."
        )


def _find(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return name
    if _fits(content, "utf-8"):
        return "utf-8"
    _check_one_encoding(content)
    if _fits(content, "cp1252"):
        _check_code_page(content)
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = "mac_roman" if _fits(content, "mac_roman") else None
    guess = guess or getattr(from_bytes(content).best(), "encoding", None)
    if guess is None or b"\x00" in content:
        raise UnicodeError
    warn(f"The file was read as {guess}. If its labels look wrong, pass encoding=.")
    return guess


def _fits(content: bytes, name: str) -> bool:
    try:
        text = content.decode(name)
    except UnicodeError:
        return False
    return name == "utf-8" or bool(
        _WESTERN.fullmatch(text) and not re.search(b"[\x80-\xff]{3}", content)
    )
