"""Running the service."""

import errno
import ipaddress
import socket
import sys

import uvicorn
from fastapi import FastAPI

from dryline.errors import DrylineError
from dryline.monitor.config.monitor import Config
from service.api.app import create_app
from service.api.dependencies import published_run
from service.api.keys import read_keys
from service.api.problems import NothingPublished
from service.api.stalls import Impatient
from service.defaults import DEFAULT_HOST, DEFAULT_PORT


def serve(config: Config, host: str = DEFAULT_HOST, port: int = DEFAULT_PORT) -> None:
    """Serve the monitor until the process is stopped. Port 0 takes any free port."""
    app = create_app(config, draws_apart=True)
    with listen(host, port) as listener:
        address, url = listener.getsockname()[0], address_of(host, listener)
        print(f"{config.name}: the map is at {url}/ and the API at {url}/docs", flush=True)
        try:
            with app.state.monitor.reading() as connection:
                published_run(connection)
        except (NothingPublished, DrylineError) as trouble:
            print(trouble, file=sys.stderr)
        if config.api.require_key and not read_keys(config.folder):
            print("A key is required, and there is none. Run `dryline key add`.", file=sys.stderr)
        if not (config.api.require_key or ipaddress.ip_address(address).is_loopback):
            print("Whoever can reach this address can read the monitor.", file=sys.stderr)
        run(app, listener)


def run(app: FastAPI, listener: socket.socket) -> None:
    settings = uvicorn.Config(app, http=Impatient, log_level="warning", server_header=False)
    uvicorn.Server(settings).run([listener])


def address_of(host: str, listener: socket.socket) -> str:
    port = listener.getsockname()[1]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise DrylineError(f"Port {port} is in use. Choose another with --port.") from None
        raise DrylineError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Check --host and --port."
        ) from None
    # Connections inherit this. Without it, each reply on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
