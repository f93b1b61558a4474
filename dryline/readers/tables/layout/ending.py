"""Tell a file that breaks off in its last row from one that merely lacks a last line end."""

import re

import numpy as np

from dryline.errors import InputError

_NUMBER = re.compile(r"-?(\d*)(?:([.,])(\d*))?")
_ROWS_COMPARED = 600
# With fewer rows, a short or low number is no surprise.
_FEWEST_FOR_SHAPE, _FEWEST_FOR_SIZE = 5, 24


class CutShortError(InputError):
    """A table ends within a row, as an interrupted copy does."""


def check_ending(label: str, text: str, delimiter: str, rows: np.ndarray, line: int) -> None:
    """Refuse a text whose last line, the last of the data `rows`, is not whole."""
    if text[-1:].isspace():
        return
    tail = [re.sub('"[^"]*"', "", row) for row in text.rsplit("\n", 50)[1:]]
    *before, last = [row.count(delimiter) for row in tail] or [0]
    if delimiter != " " and len(set(before)) == 1 and 0 < last < before[0]:
        raise CutShortError(
            f"{label}, line {line}: the file breaks off within this row. Fetch it again, or "
            "remove the row."
        )
    column = np.flatnonzero(rows[-1] != "")[-1]
    *earlier, cell = rows[-_ROWS_COMPARED:, column]
    open_quote = text.rpartition("\n")[2].count('"') % 2 and text.endswith(cell)
    if open_quote or (text.endswith(cell) and seems_cut(cell, earlier)):
        raise CutShortError(
            f"{label}, line {line}: the file breaks off at {cell[:20]!r}, which is unlike the "
            "numbers above it. Fetch it again or, if the number is whole, end the line."
        )


def seems_cut(cell: str, earlier: list[str]) -> bool:
    """Whether a number has fewer decimals than its column, or is low for it by a whole digit."""
    own = _NUMBER.fullmatch(cell)
    others = [m for m in map(_NUMBER.fullmatch, earlier) if m and m[1]]
    if not own or len(others) < _FEWEST_FOR_SHAPE or (cell in earlier and not int(own[1] or 0)):
        return False
    sizes = np.array([abs(float(m[0].replace(",", "."))) for m in others])
    # Zeros and codes such as -9999 are often written without decimals.
    measured = [m for m, size in zip(others, sizes, strict=True) if size and m[0][:3] != "-99"]
    decimals = [len(m[3] or "") for m in measured]
    if len(decimals) >= _FEWEST_FOR_SHAPE and len(own[3] or "") < min(decimals):
        # Spreadsheets drop zeros at the end, which a few rows may not show.
        return len(decimals) >= _FEWEST_FOR_SIZE or _could_go_on(own, sizes)
    if own[2] or len(others) < _FEWEST_FOR_SIZE or not _could_go_on(own, sizes):
        return False
    size, same_month = int(own[1] or 0), sizes[-12::-12]
    share = 0.1 if decimals and np.mean(np.array(decimals) > 0) > 0.5 else 0.02
    low_for_season = len(same_month) >= 20 and size < same_month.min() / 3
    return bool(size < np.quantile(sizes, share) or low_for_season)


def _could_go_on(number: re.Match[str], sizes: np.ndarray) -> bool:
    """Whether more digits would give a value like the others."""
    return number[3] == "" or (not number[2] and 10 * int(number[1] or 0) <= 1.5 * sizes.max())
