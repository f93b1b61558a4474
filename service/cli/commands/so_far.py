"""`dryline so-far`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dryline.so_far
from dryline.core.periods import parse_years
from dryline.drought.defaults import DEFAULT_CATEGORIES_FROM
from dryline.errors import ConfigError, InputError
from dryline.so_far.defaults import CATEGORY_CHOICES
from service.cli.commands import file_command
from service.cli.files.flags import DEFAULT_REFERENCE_TEXT, Reference, SiteReport
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import xarray as xr

    from service.cli.files.run import Run

_MOST_ROWS = 5_000_000
_RAIN = "precipitation"


@file_command("so-far")
@on_files(json=True)
def so_far(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Daily rain. Earlier years may be monthly."),
    ],
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    categories_from: Annotated[
        str,
        typer.Option(metavar="INDEX", help=f"What sets D0-D4: {CATEGORY_CHOICES}."),
    ] = DEFAULT_CATEGORIES_FROM,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT.csv", help="Write each day after the reference."
        ),
    ] = None,
    report: SiteReport = None,
    *,
    run: "Run",
) -> None:
    """Where this month's drought category is heading, from its days so far."""
    import pandas as pd

    from dryline.so_far import Skill, summary

    years = parse_years(reference)
    days, monthly = _read(run)
    if report:
        run.require_one_site(days, "--report")
    time = days.indexes["time"]
    newest = time[days[_RAIN].notnull().any("site").to_numpy()][-1]
    since = pd.Timestamp(years[1] + 1, 1, 1) if output else newest
    models = []

    def replay(block: "xr.Dataset") -> "xr.Dataset":
        months = monthly.sel(site=block["site"])
        model = dryline.so_far.fit_so_far(
            block, reference=years, categories_from=categories_from, monthly=months
        )
        models.append(model)
        if output:
            _check_rows(run, output, int((time >= since).sum()), days.sizes["site"])
        return model.apply(block, monthly=months, since=min(since, newest))

    results = list(run.by_blocks(replay, days))
    sites = pd.concat(block.sel(time=newest).to_dataframe() for block in results)
    tests = [model.skill for model in models if model.skill]
    skill = Skill.joined(tests) if tests else None
    names, rating = run.site_names(days), summary.rating_name(categories_from)
    run.show(
        lambda: [
            *summary.newest_blocks(newest, sites, names, rating),
            *summary.skill_blocks(skill, years),
        ],
        lambda: summary.newest_document(newest, sites, skill),
    )
    if output:
        table = pd.concat(summary.as_table(block.sel(time=slice(since, None))) for block in results)
        run.write_table(output, table.droplevel("site") if len(names) == 1 else table)
    if report:
        (name,) = names.values()
        page = dryline.so_far.so_far_report(models[0], days, monthly=monthly, name=name)
        run.write_report(report, page)


def _read(run: "Run") -> tuple["xr.Dataset", "xr.Dataset"]:
    """The days, and the months as `dryline indices` has them."""
    from dryline.readers.unit_advice import require_millimetres
    from dryline.so_far.files import has_shares, read_days
    from service.cli.files.monthly import read_monthly

    read = require_millimetres(read_days(run.files, run.options), str(run.file))
    had_rain = read[_RAIN].notnull()
    days = read if has_shares(read) else run.screened(read)
    if days[_RAIN].isnull().all():
        raise InputError(f"{run.file} has no day with a value for precipitation.")
    monthly = read_monthly(run, needs_unit=True)
    # A suspect day may hide in a total that looks sound.
    suspect = (had_rain & days[_RAIN].isnull()).resample(time="MS").any().reset_coords(drop=True)
    suspect = suspect.reindex(time=monthly["time"], site=monthly["site"], fill_value=False)
    monthly[_RAIN] = monthly[_RAIN].where(~suspect.variable)
    return days, monthly


def _check_rows(run: "Run", output: Path, days: int, sites: int) -> None:
    if not days:
        raise ConfigError(
            f"{run.file} has no day after the reference period, so {output} would be empty. "
            "Give an earlier --reference."
        )
    if days * sites > _MOST_ROWS:
        raise ConfigError(
            f"{output} would have {days * sites:,} rows. Take a part with --area or --site."
        )
