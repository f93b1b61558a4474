"""Opening what a release stored, and holding it to what the release told of it."""

import json
from types import SimpleNamespace

from tests.releases.history import released_monitor
from tests.support.extremes import run_command
from tests.support.receivers import SECRET
from tests.support.serving import client_of


def stored_by(commit, size, engine, request, **options):
    """A copy of the release's monitor, with what its script wrote in `told.json`."""
    path = request.getfixturevalue("tmp_path") / "old"
    monkeypatch = request.getfixturevalue("monkeypatch")
    cluster = request.getfixturevalue("postgis") if engine == "postgis" else None
    if url := released_monitor(commit, size, path, cluster, **options):
        monkeypatch.setenv("DRYLINE_DATABASE_URL", url)
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    told = json.loads((path / "told.json").read_text())
    return SimpleNamespace(path=path, cluster=cluster, commit=commit, **told)


def run(folder, *arguments):
    return run_command("--monitor", folder.path, *arguments)


def assert_holds(now, then, where):
    """Every field is as it was. There may be new ones."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            assert name in now, f"{where}.{name} is gone"
            assert_holds(now[name], value, f"{where}.{name}")
    elif isinstance(then, list) and isinstance(now, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert now == then, where


def by_todays_clock(alert):
    """A forecast's days passed years ago. The first release showed it in force until an update."""
    if alert["basis"] == "forecast" and alert["action"] not in ("ended", "cancelled"):
        return alert | {"active": False, "reason": "expired"}
    return alert


def assert_serves_the_same(folder, old):
    with client_of(folder.config) as client:
        assert client.get("/v1/bulletins").status_code == 401
        client.headers["Authorization"] = f"Bearer {old.key}"
        for path, then in old.served.items():
            if path == "/v1/alerts":
                then = then | {"items": list(map(by_todays_clock, then["items"]))}
            assert_holds(client.get(path).raise_for_status().json(), then, path)
        client.get(f"/bulletins/{old.months[-1]}").raise_for_status()
        client.get("/alerts.atom").raise_for_status()


def assert_verifies(folder, *edition):
    output = run(folder, "verify", *edition)
    assert "Verified." in output and "skipped" not in output, output
