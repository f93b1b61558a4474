"""What `dryline bulletin` prints and writes."""

from collections.abc import Sequence
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path

from db.database import Database
from db.editions import get_edition
from dryline.core.language import speaking
from dryline.monitor.bulletin.annex import annex_csv
from dryline.monitor.config.monitor import Config
from dryline.writers.whole import whole_or_not_at_all
from flows.monitor import reading
from flows.render.documents import read_outdated, read_publication


def show_bulletin(
    config: Config,
    outputs: Sequence[Path],
    month: date | None,
    revision: int | None,
    region: str | None,
    language: str | None,
) -> None:
    """Write each of `outputs`, or without any print the summary."""
    with speaking(config.reader(language)):
        database = Database(config.database_url(), read_only=True)
        with closing(database), reading(database) as connection:
            publication = read_publication(connection, config, month, revision, region)
            shown = publication.bulletin
            since = read_outdated(connection, config, shown.first_day, datetime.now(UTC))
            publication = publication.outdated(since)
            # Unless a part or a language is asked for, the JSON is the edition as it was issued.
            edition = None
            if not (region or language):
                edition = get_edition(connection, shown.first_day, shown.revision)
        if not outputs:
            print(publication.text())
        writers = {
            ".html": lambda: publication.html().encode(),
            ".pdf": publication.pdf,
            ".csv": lambda: annex_csv(publication.bulletin),
            ".json": lambda: edition.document if edition else shown.model_dump_json().encode(),
        }
        for path in outputs:
            content = writers[path.suffix.lower()]()
            with whole_or_not_at_all(path) as draft:
                draft.write_bytes(content)
            print(f"Wrote {path}")
