"""Text files as grids of cells."""

import csv
import io
import re
import unicodedata
from contextlib import suppress
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from dryline.core.text_files import read_text
from dryline.errors import InputError
from dryline.readers.fields import Request
from dryline.readers.files import File
from dryline.readers.names import role
from dryline.readers.refusals import RefusalError
from dryline.readers.tables.table import each

MAX_CELLS = 200_000_000
MAX_COLUMNS = 20_000
# One stray cell far from the rest makes a small file a huge table.
_FREE_CELLS = 5_000_000
_MOST_CELLS_A_BYTE = 10
# Pandas is slow for each column, and quick for each row.
_WIDE = 500
_SPACES = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u200e\u200f\u00ad")
# A header's "(mm)" and a date's time of day stay with what they follow.
_SPACED = r'"[^"]*"|\([^)]{0,40}\)(?!\S)|\S+(?: [(\[][^)\]]{0,80}[)\]]%s)?'
_SPACED_WORD, _SPACED_CELL = re.compile(_SPACED % ""), re.compile(_SPACED % r"| \d\d?:\d\d\S*")
# Japan's services write these words, and in this code page.
_SHIFT_JIS = re.compile(
    b"|".join(re.escape(w.encode("cp932")) for w in ("年月日", "観測所", "ダウンロード"))
)


class NoTableError(RefusalError):
    """A file holds no dated rows. Within an archive it may just be a note."""


def decode(file: File, request: Request) -> str:
    with file.path.open("rb") as stream:
        japanese = _SHIFT_JIS.search(stream.read(2000))
    encoding = request.options.encoding or ("cp932" if japanese else None)
    text = read_text(file.path, file.label, encoding)
    if text.guessed_from:
        # Numbers and dates are the same in every code page. Names may not be.
        request.guessed_encoding.add(file.label)
    return text.content


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_SPACES)
    cell = cell.strip()
    # Ways of keeping a spreadsheet from changing a cell.
    if cell[:1] not in "='\"":
        return cell
    if cell[:2] == '="' or (cell[:1] in ("'", '"') and cell[-1] == cell[0]):
        cell = cell.removeprefix("=")[1:-1].strip()
    return cell.removeprefix("'")


def first_lines(text: str, count: int) -> list[str]:
    """Without a copy of all the rest."""
    end = 0
    for _ in range(count):
        end = text.find("\n", end) + 1 or len(text)
    return text[:end].split("\n")[:count]


def split(label: str, text: str, delimiter: str, *, most_rows: int | None = None) -> np.ndarray:
    """One row for each line. The delimiter " " stands for any run of spaces."""
    lines = first_lines(text, most_rows) if most_rows else text.split("\n")
    if delimiter == " ":
        spaced = _SPACED_CELL if _has_no_time_column(lines) else _SPACED_WORD
        return grid(label, [spaced.findall(line) for line in lines])
    # A stray quote in a remark must not swallow the lines after it.
    lines = [line.replace('"', "'") if line[:1] == "#" else line for line in lines]
    width = max(line.count(delimiter) for line in lines) + 1
    check_size(label, len(lines), width, len(text))
    if width > len(lines) + _WIDE:
        with suppress(csv.Error):
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
            if len(cells := list(rows)) == len(lines):
                return grid(label, cells)
    frame = None
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        try:
            frame = pd.read_csv(
                io.BytesIO("\n".join(lines).encode("utf-8", "replace")),
                sep=delimiter,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=delimiter != "\t",
                quoting=quoting,
            )
        except (pd.errors.ParserError, pd.errors.EmptyDataError):
            continue
        if len(frame) >= len(lines) - 1 or not _swallows_rows(frame, delimiter):
            break
    if frame is None:
        return np.full((1, 1), "", object)
    written = frame.to_numpy()
    cleaned = np.column_stack([each(clean, column) for column in written.T])
    if len(frame) >= len(lines) - (lines[-1] == ""):
        return cleaned
    # A cell over several lines must not shift the numbers of the lines after it.
    breaks = sum(each(lambda cell: cell.count("\n"), column, int) for column in written.T)
    return np.insert(cleaned, np.repeat(np.arange(len(frame)) + 1, breaks), "", axis=0)


def _has_no_time_column(lines: list[str]) -> bool:
    for line in lines[:200]:
        roles = [role(word) for word in line.split()[:8]] if not re.search(r"\d:", line) else []
        if ("date", "time") in pairwise(roles):
            return False
    return True


def split_fixed(label: str, text: str, widths: tuple[int, ...]) -> np.ndarray:
    spans = list(pairwise(accumulate(widths, initial=0)))
    check_size(label, text.count("\n"), len(spans), len(text))
    return grid(label, [[line[a:b] for a, b in spans] for line in text.split("\n")])


def _swallows_rows(frame: pd.DataFrame, delimiter: str) -> bool:
    """Whether a quoted cell holds dated rows, as between two inch or ditto marks."""
    row = re.compile(f"\n[^\n]*\\d[-/.]?\\d\\d[^\n]*{re.escape(delimiter)}")
    return any(row.search(cell) for column in frame for cell in frame[column].unique())


def split_aligned(label: str, lines: list[str], first: int) -> np.ndarray:
    """Cut at the positions that are blank in every line from `first` on."""
    width = max(map(len, lines[first:]))
    check_size(label, len(lines), width // 4, sum(map(len, lines)))
    letters = np.array([line.ljust(width) for line in lines[first:]]).view("U1").reshape(-1, width)
    used = "".join(np.where((letters != " ").any(axis=0), "x", " "))
    spans = [match.span() for match in re.finditer("x+", used)]
    rows = [[line] for line in lines[:first]]
    return grid(label, rows + [[line[a:b] for a, b in spans] for line in lines[first:]])


def grid(label: str, rows: list[list[str]]) -> np.ndarray:
    width = max(map(len, rows), default=0) or 1
    check_size(label, len(rows), width, sum(map(len, rows)))
    cells = np.full((len(rows), width), "", object)
    for target, row in zip(cells, rows, strict=True):
        target[: len(row)] = row
    return each(clean, cells.ravel()).reshape(cells.shape)


def check_size(label: str, rows: int, columns: int, size: int) -> None:
    """`size` is that of what the table is made from."""
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{label} has more than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Split it."
        )
    limit = max(_FREE_CELLS, _MOST_CELLS_A_BYTE * size)
    if rows * columns > limit:
        raise InputError(
            f"{label} reaches to row {rows:,} and column {columns:,}, over the limit of {limit:,} "
            "cells for a file of its size. Delete any stray cell far from the table."
        )
