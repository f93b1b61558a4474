"""Monitors made by released code, which is taken from git history.

Neither ever changes, so both are kept in `dryline-tests` under the user's cache folder.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

from tests.support.databases import postgres_programs
from tests.support.needs import skip_or_fail

# Oldest first.
RELEASES = ["27072ff", "1c55160"]

_HERE = Path(__file__).parent
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dryline-tests"


def released_code(commit):
    """The folder of all that the commit holds."""
    return _once(commit, lambda folder: _unpack(commit, folder))


def released_monitor(commit, size, target, cluster=None, script="monitor_of_27072ff.py"):
    """Put what a script makes under the release in `target`. Returns the URL on PostGIS."""

    def make(draft):
        database = [cluster.new_database()] if cluster else []
        _run_under(commit, _HERE / script, size, draft, *database)
        if cluster:
            _run(postgres_programs() / "pg_dump", "-Fc", "-f", draft / "postgis.dump", *database)

    engine = "postgis" if cluster else "sqlite"
    shutil.copytree(_once(f"{commit}-{_recipe(_HERE / script)}-{size}-{engine}", make), target)
    if cluster is None:
        return None
    url = cluster.new_database(template=cluster.with_postgis)
    _run(postgres_programs() / "pg_restore", "-d", url, target / "postgis.dump")
    return url


def released_files(commit, script):
    """The folder that a script fills when the release runs it with that folder as its argument."""
    return _once(f"{commit}-{_recipe(script)}", lambda draft: _run_under(commit, script, draft))


def _recipe(script):
    return hashlib.sha256(script.read_bytes()).hexdigest()[:12]


def _run_under(commit, script, *arguments):
    code = released_code(commit)
    _run(sys.executable, script, *arguments, cwd=code, env=os.environ | {"PYTHONPATH": str(code)})


def _once(name, make):
    """The cached folder `name`, which gets that name only once `make` has filled it."""
    _CACHE.mkdir(parents=True, exist_ok=True)
    folder, draft = _CACHE / name, _CACHE / f"{name}.draft"
    with FileLock(_CACHE / f"{name}.lock"):
        if not folder.exists():
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            make(draft)
            draft.rename(folder)
    return folder


def _unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=_HERE.parents[1], capture_output=True)
    if archive.returncode:
        skip_or_fail(f"the release {commit} is not in this checkout's history")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)


def _run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
