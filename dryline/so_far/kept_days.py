"""A grid with a file for each day need not have them all read again for one more."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import xarray as xr

from dryline.sources.archive import ArchivedFile, fingerprint
from dryline.writers.whole import whole_or_not_at_all

# A file with a single date takes its step from those beside it, and pentads show in three.
_FILES_BESIDE = 3
_RAIN = "precipitation"


def read_onwards(
    path: Path,
    settings: Any,
    files: Sequence[ArchivedFile],
    read: Callable[[Sequence[ArchivedFile]], xr.Dataset | None],
) -> xr.Dataset | None:
    """What `read(files)` gives, with the last call's days kept at `path`.

    Only files that bring later days and change no other are spared a full reading.
    """
    names = [fingerprint([settings, str(file.place), file.sha256]) for file in files]
    days = None
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(path) as kept:
        count = len(kept["files"])
        if count > _FILES_BESIDE and kept["files"].tolist() == names[:count]:
            days = _extended(kept, read(files[count - _FILES_BESIDE :]), count < len(names))
    if days is None:
        days = read(files)
    if days is not None and "cell_size" in days.attrs and len(files) > _FILES_BESIDE:
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_or_not_at_all(path) as draft, draft.open("wb") as file:
            labels = {name: days[name].to_numpy() for name in ("time", "site", _RAIN)}
            np.savez(file, files=names, origin=days.attrs["origin"], allow_pickle=False, **labels)
    return days


def _extended(kept: Any, newest: xr.Dataset | None, has_grown: bool) -> xr.Dataset | None:
    if newest is None or newest.attrs["origin"] != kept["origin"]:
        return None
    if not np.array_equal(kept["site"], newest["site"]):
        return None
    time, rain = pd.DatetimeIndex(kept["time"]), kept[_RAIN]
    shared = time.get_indexer(newest.indexes["time"])
    again, later = newest[_RAIN].to_numpy()[shared >= 0], newest[_RAIN].to_numpy()[shared < 0]
    follows = (
        shared[0] >= 0 and bool(len(later)) == has_grown and not np.isnan(later).all(axis=1).any()
    )
    if not follows or not (np.isnan(again) | (again == rain[shared[shared >= 0]])).all():
        return None
    variable = ("time", "site"), np.concatenate([rain, later]), newest[_RAIN].attrs
    days = pd.date_range(time[0], periods=len(time) + len(later))
    coords = {"time": days, **newest["site"].coords}
    return xr.Dataset({_RAIN: variable}, coords, newest.attrs)
