import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import dryline

PACKAGES = [
    f"dryline.{found.name}" for found in pkgutil.iter_modules(dryline.__path__) if found.ispkg
]


@pytest.mark.parametrize("name", PACKAGES)
def test_every_export_loads_and_no_module_hides_it(name):
    package = import_module(name)
    exports = getattr(package, "__all__", [])
    assert all(hasattr(package, export) and export in dir(package) for export in exports)
    assert not set(exports) & {found.name for found in pkgutil.iter_modules(package.__path__)}
    assert not hasattr(package, "no_such_name")


def test_the_config_and_the_flags_load_no_model():
    code = """
import sys, service.cli, dryline.monitor.config.monitor
service.cli.build_app()
print(sorted({"scipy", "numba", "xarray", "pyvinecopulib"} & set(sys.modules)))
"""
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert found.stdout.strip() == "[]"


def test_each_module_of_the_reference_is_reached_from_dryline():
    reference = Path(__file__).parents[3] / "docs/reference.md"
    listed = re.findall(r"^ +dryline\.(\w+)$", reference.read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == dryline.__all__
    assert all(getattr(dryline, name).__name__ == f"dryline.{name}" for name in listed)
