"""From a file's bytes to UTF-8. An encoding is guessed only where the text that comes out is plausible."""

import codecs
import re
from pathlib import Path

from undercount.common.errors import InputError

_HIGH = re.compile(rb"[\x80-\xff]+")
_WESTERN_SIGNS = "’‘“”„–—…€°ºª·«»§±×²³µ½\xa0®©™•"


def as_utf8(path: Path, content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text without a byte-order mark, and any note. `encoding` serves where the file does not tell."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return _decoded(path, content, "utf-32" if content.startswith(codecs.BOM_UTF32_LE) else "utf-16"), ""
    if start.count(0) > len(start) / 4:
        return _decoded(path, content, "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), ""
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" in content:
        raise InputError(f"{path} is not a table of text. Save it as CSV or .xlsx.")
    if content.isascii() or _is_utf8(content):
        return content, ""
    if encoding:
        return _decoded(path, content, encoding), ""
    words = set(re.findall(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content))
    good = {word for word in words if _is_utf8(word)}
    if good and (
        len(good) >= len(words) / 2 or any(word.decode("cp1252", "replace").encode() in good for word in words)
    ):
        return _repaired(path, content, words - good, good)
    odd = sorted(word for word in words if not _western(word))
    if len(odd) > len(words) / 5:
        raise InputError(
            f"{path}, row {_row(content, min(map(content.find, odd[:100])))}: the text is neither UTF-8 nor Western "
            "European, so its labels would be garbled. Give --encoding, such as cp1251, shift_jis, gbk, big5 or euc_kr."
        )
    example = min(words).decode("cp1252", "replace")
    note = f"read as Windows-1252, as in {example!r}. If that is garbled, give --encoding."
    return content.decode("cp1252", "replace").encode(), note


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _row(content: bytes, at: int) -> int:
    return content.count(b"\n", 0, at) + 1


def _decoded(path: Path, content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(
            f"{path}, row {_row(content, getattr(error, 'start', 0))}: this is not {encoding} text. "
            "Check --encoding, or save the file as UTF-8 CSV."
        ) from None


def _western(word: bytes) -> bool:
    """In Western languages, accented letters stand singly or in pairs among plain ones."""
    text, runs = word.decode("cp1252", "replace"), _HIGH.findall(word)
    if len(word) == 1:
        return text in f"{_WESTERN_SIGNS}àÀéèåøöóáí£"
    letters = all((letter.isalpha() and letter not in "ƒˆ") or letter in _WESTERN_SIGNS for letter in text)
    return (
        letters and max(map(len, runs)) <= 2 and (sum(map(len, runs)) < len(word) or text.strip(_WESTERN_SIGNS) == "")
    )


def _repaired(path: Path, content: bytes, stray: set[bytes], good: set[bytes]) -> tuple[bytes, str]:
    """UTF-8 with some words in Windows-1252. Each is mended only if the file spells it rightly elsewhere."""
    for word in sorted(stray, key=len, reverse=True):
        mended = word.decode("cp1252", "replace").encode()
        if mended not in good:
            raise InputError(
                f"{path}, row {_row(content, content.find(word))}: {word.decode(errors='replace')!r} holds a byte "
                "that is not UTF-8, unlike other rows. Type that cell again, or give --encoding if the "
                "whole file has another one."
            )
        content = re.sub(rb"(?<![A-Za-z\x80-\xff])" + re.escape(word) + rb"(?![A-Za-z\x80-\xff])", mended, content)
    return content, f"mended {mended.decode()!r}, which some rows have in Windows-1252 and others in UTF-8."
