import json
import re
import tomllib

import pytest
from typer.testing import CliRunner

from dryline.core.periods import parse_month
from dryline.errors import CalibrationError, ConfigError, InputError
from dryline.monitor.config.monitor import load_config, parse_config
from dryline.monitor.demo import write_demo
from service.cli import build_app

AREA = ("--area", "-22.5", "-57", "-34", "-48")


def run(*arguments):
    done = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def test_init_writes_a_config_whose_commented_examples_are_valid_too(tmp_path):
    folder = tmp_path / 'Rhône "$basin"'
    run("init", folder, *AREA)
    config = load_config(folder)
    assert (config.name, config.area) == (folder.name, (-22.5, -57, -34, -48))
    text = (folder / "dryline.toml").read_text()
    switched_on = re.sub(
        r"(?m)^# (?=\[|\w+ = )", "", text.replace('# kind = "files"\n# paths = ["downloads"]', "")
    )
    assert parse_config(tomllib.loads(switched_on), folder).flood[0].id == "harbour"
    with pytest.raises(ConfigError, match="exists already"):
        run("init", folder, *AREA)


def test_init_refuses_an_area_in_the_wrong_order(tmp_path):
    with pytest.raises(ConfigError, match="north above south"):
        run("init", tmp_path / "new", "--area", 40, 0, 50, 10)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("[alerts]\nshare_precent = 30", r"alerts\.share_precent: unknown setting"),
        ('[[flood]]\nid = "x"', r"flood\[1\]\.name: this setting is required"),
        (
            '[sources.b]\nkind = "files"\npaths = "x"\nhistory = {source = "c"}',
            "names the source 'c'",
        ),
        (
            '[sources.b]\nkind = "files"\npaths = "x"\nhistory = {source = "b"}',
            "has a history itself",
        ),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, line, message):
    run("init", tmp_path, *AREA)
    with (tmp_path / "dryline.toml").open("a") as file:
        print(line, file=file)
    with pytest.raises(ConfigError, match=message):
        load_config(tmp_path)


def test_a_password_in_the_config_is_refused_and_not_repeated(tmp_path):
    with pytest.raises(ConfigError, match="PGPASSWORD") as error:
        parse_config({"database": "postgresql://me:hunter2@127.0.0.1/db", "sources": {}}, tmp_path)
    assert "hunter2" not in str(error.value)


def test_a_new_monitor_says_what_to_do_next(tmp_path, cli):
    assert "dryline init" in cli("--monitor", tmp_path, "status", ok=False).stderr
    run("init", tmp_path, *AREA)
    assert "run `dryline calibrate`" in run("--monitor", tmp_path, "status")
    with pytest.raises(CalibrationError, match="Run `dryline calibrate` first"):
        run("--monitor", tmp_path, "update")
    with pytest.raises(InputError, match="no bulletin for 2020-01"):
        run("--monitor", tmp_path, "verify", "2020-01")


def test_status_and_verify_on_a_published_monitor(small):
    assert "2022-12, revision 1" in run("--monitor", small.path, "status")
    assert json.loads(run("--monitor", small.path, "status", "--json"))["overdue"] == "2023-01-01"
    report = run("--monitor", small.path, "verify", "2022-03")
    assert report.count("same ") == 7
    assert len(re.findall(r"\d+\.\d+\.\d+\+[0-9a-f]{8}", report)) == 2


def test_the_demo_leaves_other_folders_alone(tmp_path):
    (tmp_path / "dryline.toml").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        write_demo(tmp_path, last_month=parse_month("2026-01"))
    assert (tmp_path / "dryline.toml").read_text() == "mine"
