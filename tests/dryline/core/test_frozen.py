import json
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import netCDF4
import numpy as np
import pytest
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import CalibrationError


@dataclass(frozen=True, eq=False)
class Box(Frozen):
    kind = "test-box"
    content: Any


@dataclass(frozen=True, eq=False)
class Crate(Frozen):
    kind = "test-crate"


def saved_and_loaded(content, folder):
    Box(content).save(folder / "box")
    loaded = Box.load(folder / "box")
    assert loaded.digest == Box(content).digest
    return loaded.content


@pytest.mark.parametrize(
    "array",
    [
        np.array([[1.5, np.nan], [-np.inf, 9.96921e36]], dtype="f4"),
        np.array([True, False]),
        np.array([255, 0], dtype="u1"),
        np.array(["Rhône", ""]),
        np.array(["2020-01-01"], dtype="M8[s]"),
        np.array(3.0),
        np.empty((0, 3)),
    ],
)
def test_arrays_come_back_exactly(array, tmp_path):
    np.testing.assert_array_equal(saved_and_loaded(array, tmp_path), array, strict=True)


def test_labelled_and_nested_values_come_back(tmp_path):
    data = xr.Dataset({"b": ("site", [1.0], {"units": "mm"})}, {"site": ["x"], "level": "top"})
    content = {"z/$": (1, None, float("inf"), date(2020, 1, 2)), "a": Box((data, data["b"]))}
    loaded = saved_and_loaded(content, tmp_path)
    assert list(loaded) == ["z/$", "a"]
    assert loaded["z/$"] == content["z/$"]
    xr.testing.assert_identical(loaded["a"].content[0], data)
    xr.testing.assert_identical(loaded["a"].content[1], data["b"])


def test_an_altered_file_is_refused(tmp_path):
    Box(np.ones(2)).save(tmp_path)
    with netCDF4.Dataset(tmp_path / "arrays.nc", "a") as file:
        next(iter(file.variables.values()))[0] = 2
    with pytest.raises(CalibrationError, match="changed since"):
        Box.load(tmp_path)


def test_another_kind_a_newer_format_and_overwriting_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Box, "format", 2)
        Box(1).save(tmp_path / "newer")
    Box(1).save(tmp_path / "box")
    with pytest.raises(CalibrationError, match="Upgrade Dryline"):
        Box.load(tmp_path / "newer")
    with pytest.raises(CalibrationError, match="not a test-crate"):
        Crate.load(tmp_path / "box")
    with pytest.raises(CalibrationError, match="never overwritten"):
        replace(Box(1), content=2).save(tmp_path / "box")
    assert json.loads((tmp_path / "box/model.json").read_text())["digest"] == Box(1).digest
