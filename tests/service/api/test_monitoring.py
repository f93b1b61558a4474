from dryline.monitor.config.monitor import load_config
from tests.support.monitors import TINY_CONFIG, Folder
from tests.support.serving import client_of


def test_a_new_monitor_is_not_ready_and_has_never_succeeded(tmp_path):
    Folder(tmp_path, TINY_CONFIG)
    with client_of(load_config(tmp_path)) as client:
        ready, metrics = client.get("/ready"), client.get("/metrics").text
    assert ready.status_code == 503
    assert "Nothing is published yet" in ready.json()["detail"]
    assert "dryline_last_success_timestamp_seconds 0.0" in metrics
    assert "published_age" not in metrics


def test_a_published_monitor_is_ready(get):
    assert get("/ready") == {"status": "ready", "month": get("/v1")["latest_month"]}


def test_probes_need_no_key_but_metrics_do(tmp_path):
    Folder(tmp_path, TINY_CONFIG + "[api]\nrequire_key = true\n")
    with client_of(load_config(tmp_path)) as client:
        assert (client.get("/ready").status_code, client.get("/metrics").status_code) == (503, 401)
