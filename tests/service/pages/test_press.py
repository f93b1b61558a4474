"""Bulletins are drawn once, in a queue with an end, and stalled clients are let go."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest
import uvicorn
from fastapi import FastAPI, Response

from service.api.stalls import Impatient
from service.pages import press
from tests.support.serving import client_of, served
from tests.support.unattended import wait_for


def test_each_pdf_is_drawn_once_and_a_full_queue_refuses_at_once(small_sqlite, monkeypatch):
    drawn, go = [], threading.Event()

    def draw(config, database, job):
        go.wait(120)
        drawn.append(job.issue.month.month)
        return press.Pdf("name", b"%d" % drawn[-1])

    monkeypatch.setattr(press, "_draw", draw)
    with client_of(small_sqlite.config) as client, ThreadPoolExecutor(30) as pool:
        others = type(client)(client.app, client=("another", 1))

        def ask(month, who=client):
            return who.get(f"/bulletins/2022-{month:02}.pdf")

        try:
            waiting = [pool.submit(ask, month) for month in [*range(1, 7)] * 3]
            wait_for(lambda: len(client.app.state.press._waiting) == 6)
            too_many = ask(7)
            waiting += [pool.submit(ask, month, others) for month in (7, 8)]
            wait_for(lambda: len(client.app.state.press._waiting) == 8)
            busy = ask(9, others)
            assert client.get("/v1/alerts").status_code == 200
        finally:
            go.set()
        assert (too_many.status_code, busy.status_code) == (429, 503)
        assert int(too_many.headers["Retry-After"]) >= 1 <= int(busy.headers["Retry-After"])
        assert [int(one.result().content) for one in waiting] == [*range(1, 7)] * 3 + [7, 8]
        assert (ask(1).content, ask(9).content) == (b"1", b"9")
    assert sorted(drawn) == [*range(1, 10)]


@pytest.mark.long
def test_the_drawing_process_is_replaced_and_does_not_outlive_the_service(small_sqlite):
    with served(small_sqlite.path) as url, httpx.Client(base_url=url, timeout=300) as client:
        [server] = [p for p in psutil.Process().children() if "serve" in p.cmdline()]

        def worker():
            return next(p for p in server.children() if "spawn_main" in " ".join(p.cmdline()))

        assert client.get("/bulletins/2022-12.pdf").content.startswith(b"%PDF")
        assert client.get("/bulletins/2022-12.pdf?region=nowhere").status_code == 404
        worker().kill()
        # The first may meet the worker as it dies.
        replies = [client.get("/bulletins/2022-12?language=pt") for _ in range(2)]
        assert "dezembro de 2022" in replies[1].text
        second = worker()
        server.kill()
        wait_for(lambda: not second.is_running() or second.status() == psutil.STATUS_ZOMBIE)


def test_stalled_clients_are_let_go_but_not_one_that_waits_for_its_answer(monkeypatch):
    monkeypatch.setattr(Impatient, "look_seconds", 0.3)
    app, go = FastAPI(), threading.Event()
    app.get("/slow")(lambda: go.wait(120))
    app.get("/large")(lambda: Response(bytes(30_000_000)))
    server = uvicorn.Server(uvicorn.Config(app, http=Impatient, log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            wait_for(lambda: server.started)
            whole = "GET /{} HTTP/1.1\r\nHost: x\r\n\r\n".format
            requests = whole("slow"), "", "GET /slow HT", whole("large")
            clients = [socket.create_connection(listener.getsockname(), 120) for _ in requests]
            for client, request in zip(clients, requests, strict=True):
                client.sendall(request.encode())
            assert clients[1].recv(1) == clients[2].recv(1) == b""
            wait_for(lambda: len(server.server_state.connections) == 1)
            go.set()
            assert clients[0].recv(20).startswith(b"HTTP/1.1 200")
            list(map(socket.socket.close, clients))
        finally:
            go.set()
            server.should_exit = True
            thread.join()
