"""CSV files that a spreadsheet opens without running anybody's text as a formula."""

import math
import re
import unicodedata
from itertools import groupby, pairwise
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
from pydantic_core import to_json

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Where lists are separated by semicolons or tabs, a cell also starts after one of those.
_CELL_START = re.compile(r"[;\t\r\n]")
# Control characters are no text: programs drop them, or end a cell or a line at them.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029]")
# No cell has it, as it begins with one of those.
_ROW_END = "\x1e\n"


def safe_cell(text: str) -> str:
    """Put an apostrophe before whatever would start a formula. Numbers stay numbers.

    >>> safe_cell("=1+1"), safe_cell("-1.5"), safe_cell("Lee"), safe_cell("\\0=1+1")
    ("'=1+1", '-1.5', 'Lee', "' =1+1")
    """
    if _NUMBER.fullmatch(text):
        return text
    text = _CONTROLS.sub(" ", text)
    starts = [0, *(match.end() for match in _CELL_START.finditer(text))]
    formulas = [start for start in starts if _starts_formula(text[start:])]
    return "'".join(text[start:end] for start, end in pairwise([0, *formulas, len(text)]))


def _starts_formula(text: str) -> bool:
    """Spaces, quotes and what is invisible, such as a byte-order mark, may be passed over."""
    for letter in text:
        if not (letter.isspace() or letter == '"' or unicodedata.category(letter) in ("Cf", "Mn")):
            return unicodedata.normalize("NFKC", letter) in ("=", "+", "-", "@")
    return False


def _safe(value: object) -> object:
    return safe_cell(value) if isinstance(value, str) else value


def write_csv(
    frame: pd.DataFrame, path: Path | str | IO[str], *, float_format: str | None = None
) -> None:
    """Write a frame as UTF-8. Its index is written too if it has a name."""
    table = _spelled(frame.reset_index(drop=not any(frame.index.names)), float_format)
    table.to_csv(path, index=False, float_format=float_format, lineterminator="\n")


def csv_rows(frame: pd.DataFrame) -> list[str]:
    """Each row of a frame of several columns as a line, without its index.

    pydantic spells numbers with the same digits as pandas, and many times as fast.
    """
    runs = []
    for are_numbers, run in groupby(
        range(frame.shape[1]), lambda at: frame.dtypes.iloc[at] == "f8"
    ):
        part = frame.iloc[:, list(run)]
        if are_numbers:
            text = to_json(part.to_numpy().tolist()).replace(b"NaN", b"").decode()
            runs.append(text[2:-2].split("],["))
        else:
            text = _spelled(part).to_csv(index=False, header=False, lineterminator=_ROW_END)
            runs.append(["" if row == '""' else row for row in text.split(_ROW_END)[:-1]])
    return [",".join(cells) + "\n" for cells in zip(*runs, strict=True)] if len(frame) else []


def _spelled(frame: pd.DataFrame, float_format: str | None = None) -> pd.DataFrame:
    table = frame.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            column = table.iloc[:, position].astype(object)
            # Not pandas' `unique`, which takes texts for equal if they are so up to a NUL.
            changes = {old: new for old in set(column.dropna()) if (new := _safe(old)) != old}
            if changes:
                table.isetitem(position, [changes.get(cell, cell) for cell in column])
        elif float_format and isinstance(dtype, np.dtype) and dtype.kind == "f":
            # Several times as fast as pandas' own formatting.
            numbers = table.iloc[:, position].tolist()
            texts = ["" if math.isnan(number) else float_format % number for number in numbers]
            table.isetitem(position, pd.Series(texts, dtype=object))
    return table.rename(columns=_safe)
