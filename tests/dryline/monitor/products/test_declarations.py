"""What holds for every product that comes with Dryline."""

import subprocess
import sys
import tomllib
from dataclasses import replace

import pytest

from dryline.errors import ConfigError
from dryline.monitor.config.monitor import parse_config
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


SOURCE = '[sources.a]\nkind = "files"\npaths = ["a.csv"]\n'
SPELLS = """
[[spells]]
id = "x"
name = "X"
latitude = 0
longitude = 0
precipitation = { source = "a", variable = "precipitation" }
temperature_max = { source = "a", variable = "temperature_max" }
"""


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ("", "nothing to monitor: add [drought], [supply] or a [[flood]] site"),
        (f"[plans]{SPELLS}", "[plans] needs a [drought] or a [supply] section"),
        ("[combined]", "[combined] needs a [drought] section"),
        (
            '[drought]\nsources = ["a"]\n[supply]\nsources = ["a"]\nreference = "2001-2020"',
            "[supply] has a reference of its own, so it cannot share 'a' with [drought]",
        ),
    ],
)
def test_the_config_names_the_products_that_do_not_fit_together(tmp_path, sections, message):
    with pytest.raises(ConfigError) as raised:
        parse_config(tomllib.loads(SOURCE + sections), tmp_path)
    assert message in str(raised.value)
