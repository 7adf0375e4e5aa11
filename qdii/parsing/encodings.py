"""Text from the bytes that Windows, Excel and Chinese systems save."""

import codecs

from qdii.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16 or GB18030 (which includes GBK), with or without a byte-order mark."""
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff")
    raise InputError(
        "is not text in UTF-8, UTF-16 or GB18030, or is cut off; save it again as UTF-8"
    )


def _candidates(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content:
        # Every table has ASCII in it, whose high bytes show which way round UTF-16 is.
        little = content[1::2].count(0) > content[::2].count(0)
        return ("utf-16-le" if little else "utf-16-be",)
    return "utf-8", "gb18030"
