"""The product as it is installed: outside the checkout, from a wheel and from git."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.monitors import Folder

ROOT = Path(__file__).parents[1]
UV = Path(sys.executable).with_name("uv")
PACKAGES = ("dryline", "db", "flows", "service", "migrations")


def build_wheel(folder):
    subprocess.run([UV, "build", "--quiet", "--wheel", "--out-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    listing = subprocess.check_output(["git", "ls-files", *PACKAGES], cwd=ROOT, text=True)
    with zipfile.ZipFile(build_wheel(tmp_path)) as wheel:
        assert set(listing.splitlines()) <= set(wheel.namelist())
        assert "migrations/versions/0001_first_schema.py" in wheel.namelist()


def test_help_loads_no_heavy_library():
    code = "import json, sys, service.cli as c; c.build_app(); print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert not {"numpy", "pandas", "prefect", "pydantic", "sqlalchemy", "fastapi"} & set(loaded)


@pytest.mark.long
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs_from_a_fresh_install(origin, tmp_path):
    package = build_wheel(tmp_path) if origin == "wheel" else f"git+{ROOT.as_uri()}"
    environment = tmp_path / "environment"
    subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--quiet", "--compile-bytecode", "--python", environment]
    subprocess.run([UV, *install, "-c", ROOT / "constraints.txt", package], check=True)

    command = [environment / "bin/dryline", "demo", "--no-serve"]
    assert "[SIMULATED DATA]" in subprocess.check_output(command, cwd=tmp_path, text=True)
    demo = Folder(tmp_path / "demo")
    latest = demo.bulletin()
    assert latest["simulated"]
    assert latest["area"]["cumulative"]["D1"] > 25
    year, month = map(int, latest["month"].split("-"))
    last_year = [f"{year - (back > month)}-{back:02}" for back in range(1, 13)]
    hazards = {alert["hazard"] for month in last_year for alert in demo.bulletin(month)["alerts"]}
    assert hazards >= {"drought", "compound_flood"}
