"""Every example in the manual is tried, so that none can go out of date unseen."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import pytest
import typer
from pydantic import TypeAdapter, ValidationError

from dryline.monitor.config.monitor import Config
from dryline.samples import write_samples
from service.cli import build_app
from service.cli.commands import FILES_PANEL
from tests.docs.manual import PAGES, ROOT, commands, examples
from tests.support.cds import simulated_grid
from tests.support.extremes import run_command
from tests.test_install import UV, build_wheel

APP = typer.main.get_command(build_app())
# The tutorials run from a fresh install, and begin in an empty folder.
TUTORIALS = {"notebook.md", "tutorial.md"}
BARE_SOURCES = {"kind": "files"}, {"kind": "url", "url": "https://example.org/"}


def pages_with(*languages):
    chosen = [page for page in PAGES if examples(page, *languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def resolve(arguments):
    """The command that these arguments call, once all its flags are found to be real."""
    command, context = APP, None
    while True:
        context = command.context_class(command, parent=context, **command.context_settings)
        _, arguments, _ = command.make_parser(context).parse_args(list(arguments))
        if not (arguments and hasattr(command, "commands")):
            return command
        command, arguments = command.commands[arguments[0]], arguments[1:]


@pages_with("sh", "console")
def test_commands_and_their_flags_exist(page):
    for example in examples(page, "sh", "console"):
        for arguments in commands(example):
            resolve(arguments)


def faults(name, value):
    """What is wrong with a part of a config. A page may leave out keys that it is not about."""
    field = Config.model_fields[name]
    try:
        TypeAdapter(Annotated[field.annotation, field]).validate_python(
            value, context={"folder": Path()}
        )
    except ValidationError as error:
        return [fault for fault in error.errors() if fault["type"] != "missing"]
    return []


@pages_with("toml")
def test_settings_are_valid_also_with_their_commented_defaults(page):
    for example in examples(page, "toml"):
        for text in (example.text, re.sub(r"^# (\w+ = )", r"\1", example.text, flags=re.M)):
            settings = tomllib.loads(text)
            for key, source in settings.pop("sources", {}).items():
                tried = ({key: bare | source} for bare in BARE_SOURCES)
                assert not min((faults("sources", each) for each in tried), key=len)
            assert not [fault for part in settings.items() for fault in faults(*part)]


@pages_with("json")
def test_json_is_json(page):
    for example in examples(page, "json"):
        json.loads(example.text)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples"))


def needs_no_monitor(command):
    on_files = command.rich_help_panel in (FILES_PANEL, "Planning")
    return on_files or command.name in ("advice", "agreement")


def has_examples_to_run(page):
    calls = (arguments for example in examples(page, "sh") for arguments in commands(example))
    with suppress(Exception):  # a command that does not exist fails a test of its own
        return examples(page, "python") or any(needs_no_monitor(resolve(call)) for call in calls)
    return True


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.name not in TUTORIALS and has_examples_to_run(page)],
    ids=lambda page: page.name,
)
def test_python_and_commands_on_files_run_on_the_samples(page, samples, cds, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "samples"))
    rain = simulated_grid("1981-01", "2100-12", north=52, west=3, grid=1, shape=(2, 2))
    flux = (rain["precipitation"] / 3e6).assign_attrs(units="kg m-2 s-1")
    cds.serve("cmip6", flux.to_dataset(name="pr"))
    names = {}
    for example in examples(page, "python", "sh"):
        if example.language == "python":
            exec(compile(example.text, page.name, "exec"), names)
            continue
        for arguments in commands(example):
            if needs_no_monitor(resolve(arguments)):
                matches = (
                    sorted(Path().glob(word)) if "*" in word else [word] for word in arguments
                )
                run_command(*(word for words in matches for word in words))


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
