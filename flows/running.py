"""The jobs, started from a monitor's folder. `flows.prefect.flows` makes flows of them."""

from dryline.core.periods import parse_month
from flows import jobs
from flows.monitor import open_monitor
from flows.publish.run import Published
from flows.spreading import block_mapper


def calibrate(
    folder: str, activate: bool = False, step: jobs.Step = jobs.DIRECT.step
) -> jobs.Calibrated:
    with open_monitor(folder) as monitor:
        runner = jobs.Runner(step, block_mapper(monitor.config.compute))
        return jobs.calibrate(monitor, activate=activate, runner=runner)


def update(
    folder: str,
    through: str | None = None,
    skip_cds: bool = False,
    step: jobs.Step = jobs.DIRECT.step,
) -> Published:
    month = parse_month(through) if through else None
    with open_monitor(folder, for_update=True) as monitor:
        runner = jobs.Runner(step, block_mapper(monitor.config.compute))
        return jobs.update(monitor, through=month, skip_cds=skip_cds, runner=runner)
