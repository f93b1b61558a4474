"""A Prefect server for the length of one command, started with `python -m` and a port."""

import os
import signal
import sys
import threading

import uvicorn

from dryline.core.garbage import collect_rarely


def _stop_with_parent() -> None:
    """Standard input closes when the command ends, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)


def main(port: int) -> None:
    collect_rarely()
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="critical")


if __name__ == "__main__":
    main(int(sys.argv[1]))
