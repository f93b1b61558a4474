import pytest

from dryline.errors import ConfigError
from tests.support.extremes import run_command

COMMANDS = [
    ["flood", "--sea", "a", "--rain", "b", "--output"],
    ["flood", "--sea", "a", "--rain", "b", "--report"],
    ["spells", "--output"],
    ["spells", "--report"],
    ["impact", "--level", "a", "--sea", "b", "--river", "c", "--output"],
    ["impact", "--level", "a", "--sea", "b", "--river", "c", "--report"],
    ["soil", "--output"],
    ["droughts", "--output"],
    ["indices", "--output"],
    ["balance", "--output"],
    ["outlook", "--output"],
]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_command_guards_its_output_alike(command, tmp_path):
    name, *flags = command
    source, suffix = tmp_path / "in.csv", ".html" if flags[-1] == "--report" else ".csv"
    source.write_text("untouched")
    (tmp_path / f"link{suffix}").hardlink_to(source)
    (tmp_path / f"folder{suffix}").mkdir()
    other_format = "out.xlsx" if name in ("indices", "balance", "outlook") else "ev.nc"
    refusals = {
        other_format: "end the name in",
        f"link{suffix}": "is an input",
        f"folder{suffix}": "is a folder",
        f"in.csv/out{suffix}": "is a file, not a folder",
    }
    for path, reason in refusals.items():
        with pytest.raises(ConfigError, match=reason):
            run_command(name, source, *flags, tmp_path / path)
    assert source.read_text() == "untouched"
    assert not (tmp_path / other_format).exists()
