"""`dryline bulletin`"""

from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from service.cli.commands import MONITOR_PANEL
from service.cli.files.outputs import check_output

FORMATS = (".html", ".pdf", ".json", ".csv")


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(bulletin)


def bulletin(
    context: typer.Context,
    month: Annotated[
        str, typer.Argument(metavar="[YYYY-MM]", help="The month. By default the newest.")
    ] = "latest",
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .html, .pdf, .json or .csv file to write. Repeat for several.",
        ),
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="ID", help="One region, instead of the whole area.")
    ] = None,
    revision: Annotated[
        int | None,
        typer.Option(min=1, max=10**6, metavar="N", help="An earlier revision of the month."),
    ] = None,
    language: Annotated[
        str | None, typer.Option(metavar="TAG", help="Such as pt. Default: the monitor's first.")
    ] = None,
) -> None:
    """Print a bulletin's summary, or write it as HTML, PDF, JSON or its annex as CSV."""
    for path in output or ():
        check_output(path, *FORMATS)

    from db.database import Database
    from db.editions import get_edition
    from dryline.core.language import speaking
    from dryline.core.periods import parse_month
    from dryline.monitor.bulletin.annex import annex_csv
    from dryline.monitor.config.monitor import load_config
    from dryline.writers.whole import whole_or_not_at_all
    from flows.monitor import reading
    from flows.render.documents import read_outdated, read_publication

    config = load_config(context.obj)
    context.with_resource(speaking(config.reader(language)))
    first_day = None if month == "latest" else parse_month(month)
    database = Database(config.database_url(), read_only=True)
    with closing(database), reading(database) as connection:
        publication = read_publication(connection, config, first_day, revision, region)
        shown = publication.bulletin
        since = read_outdated(connection, config, shown.first_day, datetime.now(UTC))
        publication = publication.outdated(since)
        # Unless a part or a language is asked for, the JSON is the edition as it was issued.
        edition = (
            None if region or language else get_edition(connection, shown.first_day, shown.revision)
        )
    if not output:
        print(publication.text())
        return
    writers = {
        ".html": lambda: publication.html().encode(),
        ".pdf": publication.pdf,
        ".csv": lambda: annex_csv(publication.bulletin),
        ".json": lambda: edition.document if edition else shown.model_dump_json().encode(),
    }
    for path in output:
        content = writers[path.suffix.lower()]()
        with whole_or_not_at_all(path) as draft:
            draft.write_bytes(content)
        print(f"Wrote {path}")
