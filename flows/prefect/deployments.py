"""A monitor's Prefect deployments, and the worker that runs them."""

import asyncio
import hashlib
import math
import os
import re
import sys
import time
import traceback
from datetime import UTC, datetime, timedelta
from uuid import UUID

import httpx
from prefect import flow
from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from dryline.errors import ConfigError, DrylineError
from dryline.monitor.config.monitor import CONFIG_FILE, Config, load_config

KEEP_RUNS = timedelta(days=30)
_TIDY_SECONDS = 3600
_SILENCE_SECONDS = 60


@flow(name="dryline-scheduled-update", persist_result=False)
def scheduled_update(skip_cds: bool) -> None:
    """The folder is no parameter, so that whoever reaches the server cannot choose it."""
    from flows.monitor import BusyError
    from flows.prefect import flows

    try:
        published = flows.update.fn(os.environ["DRYLINE_MONITOR"], None, skip_cds)
    except BusyError:
        return
    except Exception as error:
        cause = str(error) if isinstance(error, DrylineError) else traceback.format_exc()
        print(f"{_stamp()} Error: {cause}", file=sys.stderr)
        raise
    for line in published.news():
        print(_stamp(), line)
    for problem in published.problems:
        print(f"{_stamp()} Problem: {problem}", file=sys.stderr)


def work(*, patience_seconds: float) -> None:
    """Run the deployments until SIGTERM. Waits so long for the server to answer."""
    config = load_config(os.environ["DRYLINE_MONITOR"])
    try:
        asyncio.run(_work(config, schedules(config), patience_seconds))
    except* (httpx.HTTPError, RuntimeError) as errors:
        raise DrylineError(
            f"The Prefect server at {_server()} failed the schedule: {_first(errors)!r}."
        ) from None


def schedules(config: Config) -> dict[str, Schedule]:
    """By kind: "daily", and "frequent" where something cannot wait a day."""
    kinds = ["daily", "frequent"] if config.recipients or any(config.stations()) else ["daily"]
    found = {}
    for kind in kinds:
        cron = getattr(config.schedule, kind)
        try:
            found[kind] = Cron(cron, timezone=config.schedule.time_zone)
        except ValueError:
            raise ConfigError(
                f"{config.folder / CONFIG_FILE}: schedule.{kind}: {cron!r} is no cron expression. "
                'Write minute, hour, day, month and weekday, as in "10 7 * * *".'
            ) from None
    return found


async def _work(config: Config, wanted: dict[str, Schedule], patience_seconds: float) -> None:
    # One at a time: otherwise a frequent run could turn the day's only full one away.
    runner = Runner(name=_name_of(config), limit=1, prefetch_seconds=0)
    async with get_client() as client:
        await _wait_for(client, patience_seconds)
        deployments = {
            kind: await runner.aadd_flow(
                scheduled_update,
                name=f"{runner.name}-{kind}",
                schedule=schedule,
                parameters={"skip_cds": kind == "frequent"},
                description=f"The {kind} update of a Dryline monitor.",
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for kind, schedule in wanted.items()
        }
        ids = list(deployments.values())
        # One update catches up on everything, so the runs that were missed need not follow it.
        await _delete_runs(client, ids, timedelta(0), ["SCHEDULED", "PENDING", "RUNNING"])
        await client.create_flow_run_from_deployment(deployments["daily"])
        times = " and ".join(f'"{schedule.cron}"' for schedule in wanted.values())
        print(f"{_stamp()} Updating now, then at {times} ({config.schedule.time_zone}).")
        print(f"{_stamp()} Prefect server: {_server()}")
        async with asyncio.TaskGroup() as group:
            chores = [group.create_task(job) for job in (_keep_tidy(client, ids), _watch(client))]
            await runner.start()
            for chore in chores:
                chore.cancel()


async def _wait_for(client: PrefectClient, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while await client.api_healthcheck():
        if time.monotonic() > deadline:
            raise DrylineError(
                f"No Prefect server answers at {_server()}. Start it, or unset PREFECT_API_URL "
                "to let Dryline start its own."
            )
        await asyncio.sleep(1)


async def _watch(client: PrefectClient) -> None:
    """Prefect notices a lost server only after minutes, and then prints pages of tracebacks."""
    while True:
        await asyncio.sleep(10)
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                await _wait_for(client, math.inf)
        except TimeoutError:
            raise RuntimeError(f"no answer for {_SILENCE_SECONDS} s") from None


async def _keep_tidy(client: PrefectClient, deployments: list[UUID]) -> None:
    """Prefect keeps runs for ever unless its server is told otherwise, and it may not be ours."""
    while True:
        await _delete_runs(client, deployments, KEEP_RUNS)
        await asyncio.sleep(_TIDY_SECONDS)


async def _delete_runs(
    client: PrefectClient, deployments: list[UUID], age: timedelta, states: list[str] | None = None
) -> None:
    old = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": deployments},
            "expected_start_time": {"before_": datetime.now(UTC) - age},
            "state": states and {"type": {"any_": states}},
        }
    )
    while runs := await client.read_flow_runs(flow_run_filter=old):
        for run in runs:
            await client.delete_flow_run(run.id)


def _name_of(config: Config) -> str:
    """Monitors that share a server keep apart."""
    words = re.sub(r"[^a-z0-9]+", "-", config.name.lower()).strip("-")[:40] or "monitor"
    identity = repr((config.name, config.area, str(config.folder)))
    return f"{words}-{hashlib.sha256(identity.encode()).hexdigest()[:6]}"


def _server() -> str:
    return re.sub(r"//[^/]*@", "//", os.environ["PREFECT_API_URL"])


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def _stamp() -> str:
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
