import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.needs import skip_or_fail

pytest.register_assert_rewrite("tests.docs.checks", "tests.releases.opening")
pytest_plugins = [
    "tests.support.cds",
    "tests.support.databases",
    "tests.support.fits",
    "tests.support.lives",
    "tests.support.overheads",
    "tests.support.published",
]


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real files and other people's answers."""
    folder = os.environ.get("DRYLINE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        skip_or_fail("DRYLINE_REFERENCE_DATA does not name the reference data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cli():
    """Run the installed command in a process of its own, as a user would."""

    def run(*arguments, ok=True, env=None, **options):
        command = [Path(sys.executable).with_name("dryline"), *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | (env or {}), **options
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run
