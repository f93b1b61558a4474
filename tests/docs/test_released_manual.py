"""A program that follows the newest release's manual works with today's code.

A deliberate break goes into `upgrades.py`, and its upgrade step into CHANGELOG.md.
"""

import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from tests.docs import exported_names
from tests.docs.checks import check_commands, check_python_paths, check_settings
from tests.docs.manual import PAGES, ROOT, code_in_prose, pages_in
from tests.docs.running import few_draws, not_yet_run, run_steps, steps
from tests.docs.upgrades import BREAKS
from tests.releases.history import RELEASES, released_code, released_files

NEWEST = RELEASES[-1]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """The release's pages, as they read after the upgrade steps."""
    release, folder = released_code(NEWEST), tmp_path_factory.mktemp("manual")
    for page in pages_in(release):
        text = page.read_text(encoding="utf-8")
        for change in BREAKS:
            text = text.replace(change.was, change.becomes)
        upgraded = folder / page.relative_to(release)
        upgraded.parent.mkdir(parents=True, exist_ok=True)
        upgraded.write_text(text, encoding="utf-8")
    # These two describe the code to those who change it, and promise users nothing.
    return [page for page in pages_in(folder) if page.name not in ("CONTRIBUTING.md", "design.md")]


def test_each_break_is_of_this_manual_and_has_its_upgrade_step():
    manual = "".join(page.read_text(encoding="utf-8") for page in pages_in(released_code(NEWEST)))
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert [change for change in BREAKS if change.was not in manual] == []
    assert [change for change in BREAKS if change.step not in changelog] == []


@pytest.mark.parametrize("check", [check_commands, check_settings, check_python_paths])
def test_its_commands_settings_and_paths_exist(check, pages):
    for page in pages:
        check(page)


def test_the_names_that_its_text_mentions_exist(pages):
    folder = released_files(NEWEST, Path(exported_names.__file__))
    words = set(
        re.findall(r"\w+", " ".join(code for page in pages for code in code_in_prose(page)))
    )
    shown = []
    for package, names in json.loads((folder / "names.json").read_text()).items():
        shown += [(package, name) for name in names if name in words]
    assert shown
    assert [(path, name) for path, name in shown if not hasattr(import_module(path), name)] == []


@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_the_examples_that_todays_manual_lacks_still_run(pages, enter_samples):
    todays = {step for page in PAGES for step in steps(page)}
    assert any(map(steps, pages))
    for page in pages:
        if left := not_yet_run(steps(page), todays):
            with few_draws(page), enter_samples():
                run_steps(left, f"{page.name} of {NEWEST}")


def test_an_example_is_run_again_only_for_a_step_that_builds_on_it():
    writes, other = ("indices", "a.csv", "--output", "b.csv"), ("soil", "c.csv", "-o", "d.csv")
    reads = "stages", "--indicators", "b.csv"
    page = ["model = 1", writes, other, "print(model)", reads]
    assert not_yet_run(page, set(page)) == []
    assert not_yet_run(page, set(page) - {"print(model)"}) == ["model = 1", "print(model)"]
    assert not_yet_run(page, set(page) - {reads}) == [writes, reads]
