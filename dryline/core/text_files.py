"""Text as editors and spreadsheets save it."""

import json
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from dryline.errors import ConfigError, DrylineWarning, InputError

# No code page is among them: a detector tells those apart badly in a table of numbers.
_UNICODE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_DEEPEST = 20


class Text(NamedTuple):
    """With one kind of line end, and no byte-order or end-of-file marks."""

    content: str
    # The first line that was not UTF-8, and so was read as Windows-1252.
    guessed_from: int | None


def unicode_encoding(content: bytes) -> str | None:
    """UTF-16, UTF-32, or UTF-8 with a byte-order mark. None for all else."""
    start = content[:2000]
    if start.isascii() and b"\0" not in start:  # most tables, which need not wait for the detector
        return None
    import chardet

    return chardet.detect(
        start,
        include_encodings=_UNICODE,
        no_match_encoding=None,
        empty_input_encoding=None,
    )["encoding"]


def read_text(path: Path, label: str, code_page: str | None = None) -> Text:
    """`code_page` is for text that is not Unicode."""
    content = path.read_bytes()
    return _decode(label, content, unicode_encoding(content) or code_page or "utf-8")


def _decode(label: str, content: bytes, encoding: str) -> Text:
    line = None
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if not encoding.lower().startswith("utf-8"):
            raise InputError(
                f"{label}, line {line}: the text is not {encoding}. Save it as UTF-8."
            ) from None
        # Byte by byte, since rows from two programs often share a file.
        text = content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(text, line)


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file whatever its encoding and line ends."""
    text = _toml_text(path)
    too_deep = ConfigError(f"{path}: lists or tables are nested too deep. Check brackets and dots.")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(_explain(path, text, str(error))) from None
    except ValueError:  # Python's own limit on the digits of an integer
        raise ConfigError(f"{path}: a number is too long. Shorten it.") from None
    if _is_deeper(document, _DEEPEST):
        raise too_deep
    return document


def _is_deeper(value: object, levels: int) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    if not isinstance(value, list):
        return False
    return levels == 0 or any(_is_deeper(inner, levels - 1) for inner in value)


def _toml_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from None
    # Like JSON, TOML begins in ASCII. So the rule that needs no time to load is exact.
    text, line = _decode(str(path), content, json.detect_encoding(content))
    if line:
        problem = f"{path}, line {line}: the text is not UTF-8"
        # Western words have an accent or two. Whole words of them are another script.
        if re.search(r"(?m)^[^#\n]*[^\x00-\x7f]{3}", text):
            raise ConfigError(f"{problem}. Save the file as UTF-8.")
        warnings.warn(
            f"{problem}, and is read as Windows-1252. Save the file as UTF-8 if names come out "
            "wrong.",
            DrylineWarning,
            stacklevel=3,
        )
    # Text copied from a web page brings no-break spaces and invisible ones.
    return text.replace("\u00a0", " ").replace("\u200b", "")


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
