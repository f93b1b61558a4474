"""The schedule's processes, started with `python -m` and `server PORT` or `worker SECONDS`."""

import os
import signal
import sys
import threading

from dryline.core.garbage import collect_rarely
from dryline.errors import DrylineError


def _end_with_parent() -> None:
    """Standard input closes if the schedule is killed, and nothing may outlive it."""
    os.read(sys.stdin.fileno(), 1)
    os.killpg(0, signal.SIGKILL)


def _serve(port: int) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.run(create_app(final=True), host="127.0.0.1", port=port, log_level="critical")


def main(role: str, argument: int) -> None:
    collect_rarely()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if role == "server":
        return _serve(argument)
    from flows.prefect.deployments import work

    try:
        return work(patience_seconds=argument)
    except DrylineError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
