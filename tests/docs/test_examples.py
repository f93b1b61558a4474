"""Every example in the manual is tried, so that none can go out of date unseen."""

import json
import subprocess
import sys

import pytest

from tests.docs.checks import check_commands, check_python_paths, check_settings
from tests.docs.manual import PAGES, ROOT, examples, name_of
from tests.docs.running import few_draws, run_steps, steps
from tests.test_install import UV, build_wheel

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=name_of)


def pages_with(*languages):
    return each_of([page for page in PAGES if examples(page, *languages)])


@pages_with("sh", "console")
def test_commands_and_their_flags_exist(page):
    check_commands(page)


@pages_with("toml")
def test_settings_are_valid_also_with_their_commented_defaults(page):
    check_settings(page)


@pages_with("json")
def test_json_is_json(page):
    for example in examples(page, "json"):
        json.loads(example.text)


@each_of(PAGES)
def test_python_paths_in_the_text_exist(page):
    check_python_paths(page)


@each_of([page for page in PAGES if steps(page)])
def test_python_and_commands_on_files_run(page, enter_samples):
    with few_draws(page), enter_samples():
        run_steps(steps(page), page.name)


@pytest.mark.long
@each_of([page for page in PAGES if steps(page) and page.name != "notebook.md"])
def test_they_also_run_with_all_their_resamples(page, enter_samples):
    with enter_samples():
        run_steps(steps(page), page.name)


@pytest.mark.long
def test_the_notebook_tutorial_runs_from_a_wheel(tmp_path):
    environment = tmp_path / "environment"
    subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--quiet", "--python", environment, "-c", ROOT / "constraints.txt"]
    subprocess.run([UV, *install, build_wheel(tmp_path)], check=True)
    cells = examples(ROOT / "docs/notebook.md", "python")
    (tmp_path / "cells.py").write_text("\n".join(cell.text for cell in cells), encoding="utf-8")
    subprocess.run([environment / "bin/python", "-I", "cells.py"], cwd=tmp_path, check=True)
    assert "Central Valley" in (tmp_path / "spells.html").read_text(encoding="utf-8")
