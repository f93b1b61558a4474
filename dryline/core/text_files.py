"""Text as editors and spreadsheets save it."""

import codecs
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from dryline.errors import ConfigError, DrylineWarning

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DEEPEST = 20
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def unicode_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode_legacy(content: bytes) -> str:
    """UTF-8 where it is sound, and Windows-1252 for every other byte."""
    return content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def plain_lines(text: str) -> str:
    """One kind of line end, and no byte-order or end-of-file marks."""
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file whatever its encoding and line ends."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from None
    try:
        text = content.decode(unicode_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        text, line = decode_legacy(content), content.count(b"\n", 0, error.start) + 1
        # Western words have an accent or two. Whole words of them are another script.
        if re.search(r"(?m)^[^#\n]*[^\x00-\x7f]{3}", text):
            raise ConfigError(
                f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8."
            ) from None
        warnings.warn(
            f"{path}, line {line}: the text is not UTF-8, and is read as Windows-1252. Save the "
            "file as UTF-8 if names come out wrong.",
            DrylineWarning,
            stacklevel=2,
        )
    # Text copied from a web page brings no-break spaces and invisible ones.
    text = plain_lines(text).replace("\u00a0", " ").replace("\u200b", "")
    too_deep = ConfigError(f"{path}: lists or tables are nested too deep. Check brackets and dots.")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(_explain(path, text, str(error))) from None
    except ValueError:  # Python's own limit on the digits of an integer
        raise ConfigError(f"{path}: a number is too long. Shorten it.") from None
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        inner = (part.values() if isinstance(part, dict) else part for part in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return document


def _explain(path: Path, text: str, problem: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", problem)
    if not place:
        return f"{path}: {problem}. Close the last quote or bracket."
    line = text.split("\n")[int(place[1]) - 1].strip()
    if re.search("[“”„‘’]", line):
        cure = 'Use straight quotes (").'
    elif "\\" in line:
        cure = "Put a path with backslashes in single quotes."
    elif "twice" in problem or "overwrite" in problem:
        cure = "Give each key and each [section] once."
    elif re.search(r"=\s*-?\d+,\d+\s*(#|$)", line):
        cure = "Write numbers with a decimal point."
    else:
        cure = 'Write key = "text", key = 1.5 or key = true.'
    return f"{path}, line {place[1]}: {problem[: place.start()]} in {line[:60]!r}. {cure}"
