"""Real updates that are sent SIGKILL at a chosen point.

Timers would seldom hit the narrow windows, so points are counted: the nth SQL statement, commit,
file move, or message that was accepted and is not yet marked. Each update is forked from a warm
process, which has no threads.
"""

import json
import os
import signal
import subprocess
import sys
import traceback
from collections import Counter
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

POINTS = ("statement", "commit", "move", "send")


@contextmanager
def updater(warm_up, now, approve=None):
    """Gives update(folder, now, kill=(point, n)) -> the count of each point, or None if killed.

    With a month to `approve`, the job is that approval.
    """
    command = [sys.executable, "-m", __name__, warm_up.path, now.isoformat()]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        command,
        cwd=Path(__file__).parents[2],
        text=True,
        env=os.environ | {"APPROVE": approve or ""},
        **pipes,
    ) as process:

        def update(folder, now, kill=None):
            order = json.dumps([str(folder.path), now.isoformat(), kill])
            print(order, file=process.stdin, flush=True)
            reply = json.loads(process.stdout.readline())
            assert not isinstance(reply, str), reply
            return reply

        assert process.stdout.readline() == "warm\n"
        yield update


def _update(folder, now):
    from dryline.core.periods import parse_month
    from flows import jobs
    from flows.monitor import open_monitor
    from flows.review.actions import Reviewer

    with open_monitor(folder, now=datetime.fromisoformat(now)) as monitor:
        if month := os.environ["APPROVE"]:
            Reviewer(monitor, "Ana").approve(parse_month(month), "Save water.")
            return
        assert jobs.update(monitor).problems == []


def _counted_update(folder, now, kill):
    import sqlalchemy as sa

    from flows.deliver import send as delivering

    counts, send = Counter(dict.fromkeys(POINTS, 0)), delivering.send

    def reach(point):
        counts[point] += 1
        if kill == [point, counts[point]]:
            os.kill(os.getpid(), signal.SIGKILL)

    sa.event.listen(sa.Engine, "after_cursor_execute", lambda *_: reach("statement"))
    sa.event.listen(sa.Engine, "commit", lambda *_: reach("commit"))
    sys.addaudithook(lambda event, _: event == "os.rename" and reach("move"))
    delivering.send = lambda *arguments: [send(*arguments), reach("send")]
    _update(folder, now)
    return counts


def _serve():
    import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

    _update(*sys.argv[1:])
    print("warm", flush=True)
    for line in sys.stdin:
        if not (child := os.fork()):
            try:
                reply = _counted_update(*json.loads(line))
            except BaseException:
                reply = traceback.format_exc()
            print(json.dumps(reply), flush=True)
            os._exit(0)
        if code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            print(json.dumps(None if code == -signal.SIGKILL else f"exit {code}"), flush=True)


if __name__ == "__main__":
    _serve()
