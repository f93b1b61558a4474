"""Guarding against a wrong clock, by which data would look older or newer than they are."""

from datetime import datetime, timedelta

from db.jobs import latest_update_time, turn_back
from dryline.errors import DrylineError
from flows.monitor import Monitor, writing

# Room for a time service that steps the clock.
_SLACK = timedelta(minutes=10)


class ClockError(DrylineError):
    """The clock is behind that of an earlier update."""


def check_clock(monitor: Monitor) -> None:
    with monitor.database.transaction() as connection:
        last = latest_update_time(connection)
    if last and monitor.now < last - _SLACK:
        raise ClockError(
            f"The clock says {monitor.now:%Y-%m-%d %H:%M} UTC, but an update ran at "
            f"{last:%Y-%m-%d %H:%M} UTC. Set the clock. If it is right now, and was ahead then, "
            "run `dryline reset-clock`."
        )


def reset_clock(monitor: Monitor) -> datetime | None:
    """Accept today's clock. Gives the time of the update that was ahead of it, if one was.

    The next update puts back in force the alerts that the wrong clock let lapse or expire.
    """
    with writing(monitor, "reset-clock"), monitor.database.transaction() as connection:
        last = latest_update_time(connection)
        turn_back(connection, monitor.now)
    return last if last and last > monitor.now else None
