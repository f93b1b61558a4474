"""JSON replies as tables that the readers take."""

import json
from pathlib import Path
from typing import Any

import jmespath
import pandas as pd

from dryline.errors import InputError
from dryline.sources.options import JsonPaths

# In seconds this is the year 5138, so a larger count is of milliseconds.
_MOST_SECONDS = 1e11
# In memory it takes up to thirty times as much.
MAX_JSON_MB = 100


def is_json(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(256).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[")


def load(path: Path) -> Any:
    if path.stat().st_size > MAX_JSON_MB * 10**6:
        raise InputError(
            f"its reply is over the limit of {MAX_JSON_MB} MB for JSON. Set days_per_request."
        )
    try:
        return json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"its reply is not whole JSON ({error!s:.80})") from None


def by_paths(document: Any, paths: JsonPaths) -> pd.DataFrame:
    """A row for each time. It is empty if the paths lead to empty lists."""
    labels = paths.model_dump(exclude={"rows", "values"}, exclude_none=True)
    wanted = {"date": labels.pop("time"), **labels, **paths.values}
    rows = _search(paths.rows, document) if paths.rows else None
    if paths.rows and not isinstance(rows, list):
        raise InputError(f"its reply has no list at {paths.rows!r}. {_offer(document)}")
    if rows == []:
        return pd.DataFrame()
    columns = {}
    for name, path in wanted.items():
        found = [_search(path, row) for row in rows or ()]
        if all(value is None for value in found):
            # What all rows share, such as the station, may stand beside them.
            found = _search(path, document)
        if found is None and (name not in paths.values or not rows or not _has_key(rows, path)):
            raise InputError(
                f"its reply has nothing at {path!r}. {_offer((rows or [document])[0])}"
            )
        columns[name] = found
    if not isinstance(columns["date"], list):
        columns["date"] = [columns["date"]]
    for name, found in columns.items():
        if isinstance(found, list) and len(found) != len(columns["date"]):
            raise InputError(
                f"its reply has {len(columns['date'])} times, and {len(found)} values at "
                f"{wanted[name]!r}. Name the list of records in `rows`."
            )
        values = found if isinstance(found, list) else [found]
        if any(isinstance(value, list | dict) for value in values):
            raise InputError(f"its reply has lists or objects at {wanted[name]!r}, not values.")
    table = pd.DataFrame(columns, dtype=object)
    return table.assign(**{name: _times(table[name]) for name in {"date", "issued"} & set(table)})


def _search(path: str, document: Any) -> Any:
    try:
        return jmespath.search(path, document)
    except jmespath.exceptions.JMESPathError as error:
        raise InputError(f"the path {path!r} does not fit its reply ({error!s:.80}).") from None


def _has_key(rows: list[Any], path: str) -> bool:
    """A value that is null in every row is a gap, not a wrong path."""
    parent, _, key = path.rpartition(".")
    inner = _search(parent, rows[0]) if parent.replace(".", "").isidentifier() else rows[0]
    return isinstance(inner, dict) and key.strip('"') in inner


def _offer(document: Any) -> str:
    if isinstance(document, dict):
        return f"It has: {', '.join(map(str, list(document)[:12]))[:200]}."
    return 'It is a list, for which write "@".' if isinstance(document, list) else ""


def _times(column: pd.Series) -> pd.Series:
    """Unix times become ISO. A number such as 20240131 stays, as does all text."""
    if not all(isinstance(value, int | float) and value >= 1e8 for value in column):
        return column
    seconds = column.astype(float)
    seconds = seconds.where(seconds < _MOST_SECONDS, seconds / 1000).clip(upper=_MOST_SECONDS)
    return pd.Series(seconds.to_numpy().astype("M8[s]").astype(str), column.index) + "Z"
