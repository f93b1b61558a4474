"""A stored edition as HTML or PDF, and a stored alert message as CAP. Loads no Prefect."""

import re
from dataclasses import dataclass, field
from datetime import date

import shapely

from db.database import Connection
from db.editions import get_edition, latest_revisions
from db.queries.alerts import alert_shapes
from db.queries.feed import chain_up_to
from db.queries.values import read_catalogue
from db.runs import get_run
from dryline.cap import cap_message
from dryline.errors import NOTHING_YET, InputError
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.document import Document
from dryline.monitor.bulletin.html import Links, to_html
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.sign_off import comments_text
from dryline.monitor.bulletin.summary import for_region
from dryline.monitor.config.monitor import Config
from flows.render.picture_data import Gatherer


@dataclass
class Publication:
    """One bulletin, laid out. Rendering it takes no database."""

    bulletin: Bulletin
    region: str
    document: Document
    _pdf: bytes | None = field(default=None, repr=False)

    @property
    def file_name(self) -> str:
        """Without a suffix, and safe in a header."""
        parts = ["bulletin", self.bulletin.month]
        parts += [] if self.region == WHOLE_AREA else [self.region]
        parts += [f"r{self.bulletin.revision}"] if self.bulletin.revision > 1 else []
        return re.sub(r"[^A-Za-z0-9_-]", "_", "-".join(parts))

    def text(self) -> str:
        """The first screen and the comments, as plain text."""
        page = self.document
        title = f"{page.title}, {page.month}: {page.place}"
        lines = [page.simulated, page.draft, title, page.edition, page.approval]
        answers = [f"{question}: {answer}" for question, answer in page.answers]
        return "\n\n".join(
            [
                "\n".join(filter(None, lines + page.cautions)),
                page.headline,
                *answers,
                *comments_text(page),
            ]
        )

    def html(self, *, links: Links | None = None) -> str:
        return to_html(self.document, links=links)

    def pdf(self) -> bytes:
        from dryline.monitor.bulletin.pdf import (
            to_pdf,  # Typst is large, and most requests want HTML
        )

        self._pdf = self._pdf or to_pdf(self.document, issued=self.bulletin.issued)
        return self._pdf


def read_publication(
    connection: Connection,
    config: Config,
    month: date | None = None,
    revision: int | None = None,
    region: str | None = None,
) -> Publication:
    """By default the newest month, its newest revision and the whole area."""
    edition = get_edition(connection, month, revision)
    if edition is None:
        raise InputError(_explain_absence(latest_revisions(connection), month, revision))
    region = region or WHOLE_AREA
    bulletin = for_region(Bulletin.model_validate_json(edition.document), region)
    catalogue = read_catalogue(connection, get_run(connection, edition.run))
    material = Gatherer(connection, catalogue, bulletin).material(region)
    return Publication(bulletin, region, compose(bulletin, material, config.agency))


def read_cap(
    connection: Connection, config: Config, message_id: str, *, address: str | None = None
) -> bytes:
    """An alert's message in CAP 1.2."""
    chain = chain_up_to(connection, message_id)
    if not chain:
        raise InputError(f"There is no alert message {message_id!r}.")
    *earlier, message = chain
    shape = shapely.from_wkb(alert_shapes(connection, [message])[0])
    return cap_message(
        message, earlier, shape, agency=config.agency, monitor=config.name, address=address
    )


def _explain_absence(published: dict[date, int], month: date | None, revision: int | None) -> str:
    if not published:
        return NOTHING_YET
    month = month or max(published)
    if month in published:
        return f"{month:%Y-%m} has no revision {revision}. Its newest is {published[month]}."
    span = f"{min(published):%Y-%m} to {max(published):%Y-%m}"
    return f"There is no bulletin for {month:%Y-%m}. Bulletins run from {span}."
