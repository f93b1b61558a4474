"""CSV files that a spreadsheet opens without running anybody's text as a formula."""

import re
from pathlib import Path
from typing import IO

import pandas as pd

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Where lists are separated by semicolons or tabs, a cell also starts after one of those.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def safe_cell(text: str) -> str:
    """Put an apostrophe before whatever would start a formula. Numbers stay numbers.

    >>> safe_cell("=1+1"), safe_cell("-1.5"), safe_cell("Lee")
    ("'=1+1", '-1.5', 'Lee')
    """
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)


def _safe(value: object) -> object:
    return safe_cell(value) if isinstance(value, str) else value


def write_csv(
    frame: pd.DataFrame, path: Path | str | IO[str], *, float_format: str | None = None
) -> None:
    """Write a frame as UTF-8. Its index is written too if it has a name."""
    table = frame.reset_index(drop=not any(frame.index.names))
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            column = table.iloc[:, position].astype(object)
            changes = {old: new for old in column.dropna().unique() if (new := _safe(old)) != old}
            if changes:
                table.isetitem(position, column.replace(changes))
    table.rename(columns=_safe).to_csv(
        path, index=False, float_format=float_format, lineterminator="\n"
    )
