"""Bytes become text."""

import codecs
import re

from coolfit.core.errors import InputError
from coolfit.core.records import Finding, info

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, prove."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    for name, high in (("utf-16-le", head[1:2000:2]), ("utf-16-be", head[0:2000:2])):
        if high.count(0) > 0.8 * len(high):
            return name
    return None


def decode(content: bytes, encoding: str | None = None, whole: bool = True) -> tuple[str, str, list[Finding]]:
    """The text with Unix line ends, and its encoding. With `whole` false, it may end mid-character."""
    known = encoding or marked_encoding(content)
    for name in [known] if known else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = codecs.getincrementaldecoder(name)().decode(content, final=whole)
            break
        except LookupError:
            raise InputError(f"unknown encoding '{name}'. Try utf-8, utf-16 or cp1252.") from None
        except UnicodeError as error:
            if known:
                raise InputError(f"is not {name} text, or is cut short ({error}). Give --encoding.") from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    head = text[:20_000]
    if "\x00" in head or len(re.findall(r"[\x01-\x08\x0e-\x1a\x7f]", head)) > len(head) / 100:
        raise InputError("is binary, and not TDMS, Excel, MATLAB or Parquet. Export it as CSV.")
    findings = []
    if not known and name != "utf-8":
        message = f"The file is not UTF-8, so it was read as {name}. If names look wrong, give --encoding."
        findings.append(info("assumed_encoding", message))
    return (re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text), name, findings
