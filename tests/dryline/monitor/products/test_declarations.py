"""What holds for every product that comes with Dryline."""

import subprocess
import sys
from dataclasses import replace

import pytest

from dryline.monitor.products.catalogue import PRODUCTS


@pytest.mark.parametrize("name", PRODUCTS)
def test_what_a_declaration_names_is_there(name):
    assert PRODUCTS[name].load("adapter").name == name
    assert callable(PRODUCTS[name].load("propose"))


def test_a_step_needs_its_kind_of_section():
    with pytest.raises(TypeError, match="DailySite"):
        replace(PRODUCTS["drought"], step="daily")


def test_declarations_are_light_and_yet_let_a_stored_model_be_read():
    script = """
import sys
from dryline.monitor.config.monitor import PRODUCTS
assert not {"pandas", "xarray", "scipy", "numba"} & set(sys.modules)
PRODUCTS["uncertainty"].import_model()
assert "dryline.drought.uncertainty" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
