"""The process that draws bulletins is replaced when it grows or hangs."""

import psutil
import pytest
from fastapi.testclient import TestClient

from service.api.app import create_app
from service.pages import press


def workers():
    living = [child for child in psutil.Process().children() if child.status() != "zombie"]
    return {child.pid for child in living if "spawn_main" in " ".join(child.cmdline())}


@pytest.mark.long
def test_a_worker_that_grows_or_hangs_is_replaced(small_sqlite, monkeypatch):
    others = workers()
    with TestClient(create_app(small_sqlite.config, draws_apart=True)) as client:
        with monkeypatch.context() as patch:
            patch.setattr(press, "_WORKER_BYTES", 1)
            assert client.get("/bulletins/2022-12").status_code == 200
            assert workers() == others
        with monkeypatch.context() as patch:
            patch.setattr(press, "_LONGEST_SECONDS", 0.001)
            assert client.get("/bulletins/2022-12.pdf").status_code == 503
        assert client.get("/bulletins/2022-12.pdf").content.startswith(b"%PDF")
        assert len(workers() - others) == 1
    assert workers() == others
