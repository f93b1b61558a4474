import contextlib
import shutil
import tempfile

import pytest

from dryline.samples import write_samples
from tests.support.cds import simulated_grid


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


@pytest.fixture
def enter_samples(samples, cds, tmp_path):
    """Work in a fresh copy of the samples, with a CDS that has a climate model's rain."""
    rain = simulated_grid("1981-01", "2100-12", north=52, west=3, grid=1, shape=(2, 2))
    flux = (rain["precipitation"] / 3e6).assign_attrs(units="kg m-2 s-1")
    cds.serve("cmip6", flux.to_dataset(name="pr"))

    def enter():
        folder = tempfile.mkdtemp(dir=tmp_path)
        return contextlib.chdir(shutil.copytree(samples, folder, dirs_exist_ok=True))

    return enter
