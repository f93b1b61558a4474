"""What an update keeps in `.cache` changes no result."""

import shutil

import pytest
import shapely

from tests.support.monitors import tiny_grid, write_regions, write_tiny

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("kept"))
    folder.calibrate()
    folder.update("2022-09")
    folder.update("2022-10")
    assert len(list(folder.path.glob(".cache/*/*/arrays.npz"))) == 2
    return folder


def correct_an_early_year(folder):
    year = tiny_grid().sel(time="2005")
    year["precipitation"].values[:] *= 0.45
    year.to_netcdf(folder.path / "grid/corrected.nc")


def move_a_border(folder):
    shapes = {
        "west": shapely.box(-19.25, 39, -18.7, 39.5),
        "east": shapely.box(-18.7, 39, -18.5, 39.5),
    }
    write_regions(folder.path / "regions.geojson", shapes)


@pytest.mark.parametrize("change", [correct_an_early_year, move_a_border])
def test_later_months_follow_a_change_as_they_would_with_nothing_kept(running, tmp_path, change):
    unchanged, keeping, forgetting = (running.copy(tmp_path / name) for name in "abc")
    change(keeping)
    change(forgetting)
    for month in ("2022-11", "2022-12"):
        shutil.rmtree(forgetting.path / ".cache")
        for folder in unchanged, keeping, forgetting:
            folder.update(month)
    assert keeping.bulletin()["regions"] == forgetting.bulletin()["regions"]
    assert keeping.bulletin()["regions"] != unchanged.bulletin()["regions"]


def test_a_file_that_was_cut_short_is_made_again(running, tmp_path):
    sound, damaged = running.copy(tmp_path / "sound"), running.copy(tmp_path / "damaged")
    for file in damaged.path.glob(".cache/*/*/arrays.npz"):
        file.write_bytes(file.read_bytes()[:300])
    sound.update()
    damaged.update()
    assert damaged.bulletin()["regions"] == sound.bulletin()["regions"]
