import gzip
import threading
from contextlib import suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from pydantic import ValidationError


@pytest.fixture
def provider():
    """Plays its `replies` in turn, and the last one for ever: (status, body, headers)."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.seen.append((self.path, self.headers.get("X-Api-Key")))
            server.tag = self.headers.get("If-None-Match")
            status, body, headers = (
                server.replies.pop(0) if server.replies[1:] else server.replies[0]
            )
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(body if isinstance(body, bytes) else body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def source(url, **more):
    return {"kind": "url", "url": url, "deadline_minutes": 3, "pause_seconds": 0} | more


def test_only_a_changed_reply_is_archived_after_outages_and_broken_transfers(run, provider):
    broken = (200, "hal", {"Content-Length": 4})
    provider.replies = [(503, "", {}), broken, (200, "a", {}), (200, "a", {}), (200, "b", {})]
    for _ in range(3):
        collected = run(source(f"{provider.url}/tide.csv"))
    assert [(file.path.name, file.path.read_text()) for file in collected.files] == [
        ("tide.csv", "a"),
        ("tide.csv", "b"),
    ]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((200, "a", {}), None),
        ((401, "", {}), "HTTP 401. Check the source's credentials"),
        ((404, "", {}), "HTTP 404. Check the source's url"),
        ((503, "", {}), "within the deadline"),
        ((200, "<!DOCTYPE html><p>Log in", {}), "a web page"),
        ((200, "", {}), "an empty file"),
        ((302, "", {"Location": "/again"}), "TooManyRedirects"),
    ],
)
def test_secrets_are_sent_but_never_kept(run, provider, reply, words, tmp_path, monkeypatch):
    monkeypatch.setenv("TIDE", "s3cret&")
    provider.replies = [reply]
    collected = run(source(provider.url + "/t?token=${TIDE}", headers={"X-Api-Key": "${TIDE}"}))
    assert provider.seen[0] == ("/t?token=s3cret%26", "s3cret&")
    assert words in collected.problem if words else collected.problem is None
    kept = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
    assert "s3cret" not in str([collected, kept])


def test_headers_do_not_follow_a_redirect_to_another_host(run, provider, monkeypatch):
    monkeypatch.setenv("TIDE", "s3cret")
    elsewhere = provider.url.replace("127.0.0.1", "localhost")
    provider.replies = [(302, "", {"Location": f"{elsewhere}/b"}), (200, "a", {})]
    assert run(source(f"{provider.url}/a", headers={"X-Api-Key": "${TIDE}"})).files
    assert provider.seen == [("/a", "s3cret"), ("/b", None)]


def test_a_reply_that_unpacks_past_its_limit_is_not_kept(run, provider, tmp_path):
    packed = gzip.compress(b"2024-01-01,1\n" * 10**6) * 93
    provider.replies = [(200, packed, {"Content-Encoding": "gzip"})]
    collected = run(source(f"{provider.url}/rain.csv"))
    assert "unpacks to more than the limit" in collected.problem
    assert len(provider.seen) == 1
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 10**6


def test_an_unset_secret_is_named(run, provider):
    assert "NO_SUCH_TOKEN is not set" in run(source(provider.url + "/${NO_SUCH_TOKEN}")).problem


def test_secrets_are_refused_in_the_config(run, provider):
    for settings in (
        source(provider.url + "/t?api_key=abc"),
        source(provider.url.replace("//", "//me:abc@")),
        source(provider.url, headers={"Authorization": "Bearer abc"}),
    ):
        with pytest.raises(ValidationError, match="looks like a secret"):
            run(settings)


def test_spans_of_days_are_fetched_once_except_the_newest(run, provider):
    provider.replies = [(200, text, {}) for text in "abcd"]
    dated = source(provider.url + "/t?{start:%y%m%d}-{end}", start="2024-01", days_per_request=60)
    run(dated, through=date(2024, 4, 10))
    collected = run(dated, through=date(2024, 4, 11))
    assert [path for path, _ in provider.seen] == [
        "/t?240101-2024-02-29",
        "/t?240301-2024-04-10",
        "/t?240301-2024-04-11",
    ]
    assert [file.path.name for file in collected.files] == ["t.csv"] * 3


def test_a_gap_in_the_providers_past_blocks_nothing(run, provider):
    provider.replies = [(404, "", {}), (200, "a", {})]
    dated = source(provider.url + "/{start}.csv", start="2024-01", days_per_request=1)
    collected = run(dated, through=date(2024, 1, 2))
    assert (len(collected.files), collected.problem) == (1, None)


def test_a_file_that_has_not_changed_is_not_sent_again(run, provider):
    provider.replies = [(200, "a", {"ETag": '"1"'}), (304, "", {})]
    for _ in range(2):
        collected = run(source(f"{provider.url}/tide.csv"))
    assert (provider.tag, len(collected.files), collected.problem) == ('"1"', 1, None)
