import json
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from dryline.documents.blocks import Facts
from dryline.errors import ConfigError
from service.cli.files.runner import on_files

app = typer.Typer()


@app.command()
@on_files(json=True)
def wettest(
    files: list[Path],
    other: Annotated[list[Path] | None, typer.Option()] = None,
    output: Annotated[Path | None, typer.Option(metavar="OUT.csv")] = None,
    *,
    run,
):
    """A whole new command: its flags and its model."""
    rain = run.screened(run.read("monthly"))["precipitation"].squeeze("site").to_series()
    run.show(lambda: [Facts([("Wettest", f"{rain.max():g}")])], lambda: {"mm": float(rain.max())})
    if output:
        run.write_table(output, rain.to_frame())


@pytest.fixture
def call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text("date,wet\n2020-01,10\n2020-02,30\n2020-03,20\n")
    reading = ["in.csv", "--column", "precipitation=wet", "--unit", "precipitation=mm"]
    return lambda *flags: CliRunner().invoke(app, [*reading, *flags], catch_exceptions=False)


def test_a_new_command_reads_prints_and_writes(call):
    assert call().stdout == "Wettest  30\n"
    result = call("--json", "--keep-suspect", "--output", "new/out.csv")
    assert json.loads(result.stdout) == {"mm": 30}
    assert result.stderr == "Wrote new/out.csv\n"
    assert Path("new/out.csv").read_text().splitlines()[2] == "2020-02-01,30"


def test_every_path_that_a_command_takes_is_kept_from_being_written(call):
    Path("other.csv").write_text("untouched")
    with pytest.raises(ConfigError, match="is an input"):
        call("--other", "other.csv", "--output", "other.csv")
    assert Path("other.csv").read_text() == "untouched"
