"""Fitted models as immutable values that are saved as JSON and NetCDF, never pickled."""

from __future__ import annotations

import hashlib
import json
import math
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import Any, ClassVar, Self

import netCDF4
import numpy as np
import xarray as xr

from dryline.core.locks import NETCDF
from dryline.core.outline import outline
from dryline.errors import CalibrationError

_KINDS: dict[str, type[Frozen]] = {}


@dataclass(frozen=True, eq=False)
class Frozen:
    """Base of every fitted model. Subclass it as a frozen dataclass with a `kind`.

    Fields may hold None, numbers, text, dates, tuples, dicts with text keys, NumPy arrays,
    xarray objects and other frozen models. `kind` and the field names are the stored format:
    a new field needs a default, and any other change needs a higher `format` and `upgrade`.
    """

    kind: ClassVar[str]
    format: ClassVar[int] = 1

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls
        # `dataclass` would print every array. It leaves alone a repr that the class already has.
        if "__repr__" not in vars(cls):
            cls.__repr__ = outline  # type: ignore[method-assign]

    @classmethod
    def upgrade(cls, stored: dict[str, Any], stored_format: int) -> dict[str, Any]:
        """Turn the fields of an older format into today's."""
        return stored

    @property
    def digest(self) -> str:
        """A hash of the model's content, whatever bytes a file library makes of it."""
        arrays: dict[str, np.ndarray] = {}
        return _digest(_encode(self, "", arrays), arrays)

    def save(self, folder: str | Path) -> None:
        """Write the model into a new folder, whole or not at all.

        Parameters
        ----------
        folder
            It gets `model.json` and `arrays.nc`. Nothing is pickled.

        Raises
        ------
        CalibrationError
            If the folder holds anything. A saved model is never overwritten.
        """
        folder = Path(folder)
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise CalibrationError(f"{folder} exists. A saved model is never overwritten.")
        arrays: dict[str, np.ndarray] = {}
        tree = _encode(self, "", arrays)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".saving-") as scratch:
            draft = Path(scratch) / "model"
            draft.mkdir()
            document = {"digest": _digest(tree, arrays), "model": tree}
            (draft / "model.json").write_text(json.dumps(document, indent=1), encoding="utf-8")
            _write_arrays(draft / "arrays.nc", arrays)
            shutil.rmtree(folder, ignore_errors=True)
            draft.rename(folder)

    @classmethod
    def load(cls, folder: str | Path, *, digest: str | None = None) -> Self:
        """Read a model that this or an earlier release saved.

        Parameters
        ----------
        folder
            As given to `save`.
        digest
            The `digest` that the model must have.

        Returns
        -------
        Self

        Raises
        ------
        CalibrationError
            If it was altered, is of another kind, or comes from a newer release.
        """
        model = load_part(Path(folder), digest=digest)
        if not isinstance(model, cls):
            raise CalibrationError(f"{folder} holds a {model.kind} model, not a {cls.kind} model.")
        return model


def load_part(folder: Path, *fields: str, digest: str | None = None) -> Any:
    """The part of a saved model at a path of fields. Other parts' classes need not be loaded."""
    try:
        document = json.loads((folder / "model.json").read_text(encoding="utf-8"))
        tree, digest = document["model"], digest or document["digest"]
        arrays = _read_arrays(folder / "arrays.nc")
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise CalibrationError(f"{folder} holds no readable model: {error}") from error
    if _digest(tree, arrays) != digest:
        raise CalibrationError(f"{folder} changed since it was saved. Restore it from a backup.")
    for name in fields:
        tree = tree["fields"][name]
    return _decode(tree, arrays)


def canonical_json(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def _digest(tree: Any, arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256(canonical_json(tree))
    for name, array in sorted(arrays.items()):
        digest.update(f"{name}{array.shape}".encode())
        if array.dtype.kind == "U":
            digest.update(canonical_json(array.tolist()))
            continue
        if array.dtype.kind == "f" and np.isnan(array).any():
            array = np.where(np.isnan(array), np.nan, array)  # NaN has many bit patterns
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).ravel().data)
    return digest.hexdigest()


def added_later(default: Any) -> Any:
    """A new field of a released model. At its default it is not stored, so digests stay."""
    return field(default=default, metadata={"added_later": True})


def _stated_fields(model: Frozen) -> Iterator[tuple[str, Any]]:
    for one in fields(model):
        value = getattr(model, one.name)
        if not (one.metadata.get("added_later") and value == one.default):
            yield one.name, value


def _encode(value: Any, path: str, arrays: dict[str, np.ndarray]) -> Any:
    def branches(items: Any) -> dict[str, Any]:
        return {key: _encode(item, f"{path}.{key}", arrays) for key, item in sorted(items)}

    match value:
        case Frozen():
            content = branches(_stated_fields(value))
            return {"$": "model", "kind": value.kind, "format": value.format, "fields": content}
        case xr.Dataset():
            content = {"variables": _variables(value.data_vars), "coords": _variables(value.coords)}
            return {"$": "dataset", **branches((content | {"attrs": value.attrs}).items())}
        case xr.DataArray():
            content = {"data": value.variable, "coords": _variables(value.coords)}
            return {"$": "labelled", "name": value.name, **branches(content.items())}
        case xr.Variable():
            data = _encode(value.to_numpy(), path, arrays)
            attrs = _encode(value.attrs, f"{path}.attrs", arrays)
            return {"$": "variable", "dims": list(value.dims), "data": data, "attrs": attrs}
        case np.ndarray():
            return _encode_array(value, path, arrays)
        case np.generic():
            return _encode(value.item(), path, arrays)
        case dict() if all(isinstance(key, str) for key in value):
            return {"$": "dict", "order": list(value), "items": branches(value.items())}
        case tuple() | list():
            return [_encode(item, f"{path}.{index}", arrays) for index, item in enumerate(value)]
        case datetime():
            return {"$": "time", "iso": value.isoformat()}
        case date():
            return {"$": "date", "iso": value.isoformat()}
        case float() if not math.isfinite(value):
            return {"$": "float", "text": str(value)}
        case None | bool() | int() | float() | str():
            return value
    raise TypeError(f"cannot freeze {path[1:]}: a {type(value).__name__}")


def _variables(mapping: Any) -> dict[str, xr.Variable]:
    return {name: mapping[name].variable for name in sorted(mapping)}


def _encode_array(array: np.ndarray, path: str, arrays: dict[str, np.ndarray]) -> dict[str, str]:
    if array.dtype.kind in "OUT":
        stored, dtype = np.array(array.tolist(), dtype=str), "str"
    else:
        as_number = {"b": np.int8, "M": np.int64, "m": np.int64}.get(array.dtype.kind, array.dtype)
        stored, dtype = array.astype(as_number), array.dtype.name
    # Dict keys may be users' text, which NetCDF names cannot always hold.
    readable = "".join(c if c.isascii() and c.isalnum() else "_" for c in path[1:])[-80:]
    name = f"a{len(arrays)}_{readable}"
    arrays[name] = stored
    return {"$": "array", "name": name, "dtype": dtype}


def _decode(node: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(node, list):
        return tuple(_decode(item, arrays) for item in node)
    if not isinstance(node, dict):
        return node

    def part(key: str) -> Any:
        return _decode(node[key], arrays)

    match node["$"]:
        case "model":
            return _decode_model(node, arrays)
        case "dataset":
            return xr.Dataset(part("variables"), part("coords"), part("attrs"))
        case "labelled":
            data = part("data")
            return xr.DataArray(data, part("coords"), name=node["name"], attrs=data.attrs)
        case "variable":
            return xr.Variable(node["dims"], part("data"), part("attrs"))
        case "array":
            return arrays[node["name"]].astype(node["dtype"], copy=False)
        case "dict":
            return {key: _decode(node["items"][key], arrays) for key in node["order"]}
        case "time":
            return datetime.fromisoformat(node["iso"])
        case "date":
            return date.fromisoformat(node["iso"])
    return float(node["text"])


def _decode_model(node: dict[str, Any], arrays: dict[str, np.ndarray]) -> Frozen:
    model = _KINDS.get(node["kind"])
    if model is None:
        raise CalibrationError(f"This is a {node['kind']} model: load it with that model's class.")
    if node["format"] > model.format:
        raise CalibrationError(
            f"This {node['kind']} model has format {node['format']}, and this Dryline reads up to "
            f"{model.format}. Upgrade Dryline."
        )
    content = {name: _decode(item, arrays) for name, item in node["fields"].items()}
    return model(**model.upgrade(content, node["format"]))


def _write_arrays(path: Path, arrays: dict[str, np.ndarray]) -> None:
    with NETCDF, netCDF4.Dataset(path, "w") as file:
        for size in sorted({size for array in arrays.values() for size in array.shape}):
            file.createDimension(f"n{size}", size)
        for name, array in arrays.items():
            is_text = array.dtype.kind == "U"
            dimensions = [f"n{size}" for size in array.shape]
            stored = file.createVariable(name, str if is_text else array.dtype, dimensions)
            if array.size:
                stored[...] = array.astype(object) if is_text else array


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    with NETCDF, netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return {
            name: np.asarray(stored[...], dtype=str if stored.dtype is str else None)
            for name, stored in file.variables.items()
        }
