"""From bytes to text with plain line ends, however the file was saved."""

import codecs
import re

from poolwise.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_CONTROL = bytes([*range(9), *range(14, 26), 27])
# Western text has few accents in a row, and no symbols inside words.
_NOT_WESTERN = re.compile(r"[\x80-\uffff]{4}|[a-zA-Z][³¹¿£¥¯¾¼ˆ‡†ƒ]|[£¥¯³][a-z]|[\ufffd]")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding and _is_plainly_unicode(content) and not encoding.lower().startswith("utf"):
        notes.append(f"The file is Unicode, so it was not read as {encoding}.")
        encoding = None
    chosen = encoding or _marked_encoding(content) or _guess_encoding(content, notes)
    try:
        text = content.decode(chosen)
        plain = text.encode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"This is not valid {chosen} text. Save the file as UTF-8, or name its encoding."
        raise InputError(message, field="encoding", line=line) from None
    except (LookupError, ValueError):
        raise InputError(f"{chosen!r} is not a usable text encoding.", field="encoding") from None
    if len(plain.translate(None, _CONTROL)) != len(plain):
        first = min(plain.find(code) for code in _CONTROL if code in plain)
        message = "This holds binary data. It is not text, a spreadsheet or a graph file."
        raise InputError(message, line=plain.count(b"\n", 0, first) + 1)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 10 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    # Editors re-save XML without changing its declaration, so only a code page is believed.
    declared = _DECLARED.match(content)
    if declared and not declared[1].lower().startswith(b"utf") and not _is_utf8(content):
        return declared[1].decode()
    return None


def _is_plainly_unicode(content: bytes) -> bool:
    """A named code page may be meant for another file of the upload, or be remembered from an earlier one."""
    return content.startswith(tuple(mark for mark, _ in _MARKS)) or (not content.isascii() and _is_utf8(content))


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _guess_encoding(content: bytes, notes: list[str]) -> str:
    if _is_utf8(content):
        return "utf-8"
    sample = b"\n".join([line for line in content[: 2**22].splitlines() if not line.isascii()][:500])
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if not sample or len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * broken:
        return "utf-8" if sample else "cp1252"  # mostly UTF-8: decoding names the damaged line
    encoding = "cp1252"
    if _NOT_WESTERN.search(sample.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        # In Latin script, most letters are plain ones.
        is_latin = len(re.findall(rb"[A-Za-z]", sample)) > len(re.findall(rb"[\x80-\xff]", sample)) / 4
        pages = [page for page in _CODE_PAGES if is_latin or page not in ("cp1250", "cp1252", "cp1254")]
        best = from_bytes(sample, cp_isolation=pages, threshold=0.2 if is_latin else 0.5).best()
        encoding = best.encoding if best else encoding
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(encoding, "replace"))
    notes.append(
        f"The file is not UTF-8, so it was read as {encoding}. "
        f"If {example[0] if example else ''!r} looks wrong, name the encoding."
    )
    return encoding
