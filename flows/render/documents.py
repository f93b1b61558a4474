"""A stored edition as HTML or PDF, and a stored alert message as CAP. Loads no Prefect."""

from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, tzinfo
from typing import NamedTuple

import shapely

from db.database import Connection
from db.editions import Edition, get_edition, latest_revisions
from db.queries.alerts import alert_shapes, chain_up_to, lapsed_alerts
from db.queries.editions import get_issue, list_issues
from db.queries.values import read_catalogue
from db.runs import get_run
from dryline.cap.message import cap_message
from dryline.cap.signing import signed
from dryline.core.language import tr, trn
from dryline.core.language.catalogues import ENGLISH
from dryline.core.records import Alert
from dryline.core.wording import month_name
from dryline.documents.blocks import Document
from dryline.documents.html import Links, to_html
from dryline.errors import NOTHING_YET, InputError
from dryline.monitor.bulletin.annex import annex_csv, file_name
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.differences import differences
from dryline.monitor.bulletin.layers import needs_annex
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.rewording import for_reader
from dryline.monitor.bulletin.sign_off import comments_text
from dryline.monitor.bulletin.summary import for_region
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Attachment
from flows.render.picture_data import Gatherer
from flows.status import overdue_month

_MOST_LAPSES_NAMED = 5


class Outdated(NamedTuple):
    """What the newest bulletin does not know, once a later one should be out."""

    overdue: date
    # The ids of the alerts that have lapsed for lack of data.
    lapsed: frozenset[str]


@dataclass
class Publication:
    """One bulletin, laid out. Rendering it takes no database."""

    bulletin: Bulletin
    region: str
    document: Document
    # The month's newest revision, if that is a later one.
    replaced_by: int | None = None
    _pdf: bytes | None = field(default=None, repr=False)

    @property
    def file_name(self) -> str:
        page, name = self.document, file_name(self.bulletin, self.region)
        if page.draft:
            name = f"draft-{name}"
        return name if page.language == ENGLISH else f"{name}-{page.language}"

    def attachments(self) -> list[Attachment]:
        """The PDF and, if its tables are cut short, the annex."""
        files = [Attachment(f"{self.file_name}.pdf", "application/pdf", self.pdf)]
        if needs_annex(self.bulletin):
            files.append(Attachment(f"{self.file_name}.csv", "text/csv", self.csv))
        return files

    def csv(self) -> bytes:
        return annex_csv(self.bulletin)

    def text(self) -> str:
        """The first screen and the comments, as plain text."""
        page = self._marked()
        title = tr("{label}: {value}", label=f"{page.title}, {page.month}", value=page.place)
        lines = [page.simulated, page.draft, title, page.edition, page.approval]
        answers = [tr("{label}: {value}", label=ask, value=answer) for ask, answer in page.answers]
        return "\n\n".join(
            [
                "\n".join(filter(None, lines + page.cautions)),
                page.headline,
                *answers,
                *comments_text(page),
            ]
        )

    def html(self, *, links: Links | None = None) -> str:
        return to_html(self.document if links and links.replaced else self._marked(), links=links)

    def warned(self, caution: str) -> "Publication":
        """The same, with this caution before its own."""
        page = replace(self.document, cautions=[caution, *self.document.cautions])
        return replace(self, document=page, _pdf=None)

    def outdated(self, since: Outdated | None) -> "Publication":
        """The same, saying first what is overdue and which of its alerts have lapsed."""
        if since is None:
            return self
        caution = tr(
            "This is the newest bulletin, but it is out of date: the one for {month} is overdue. "
            "Conditions and alerts may have changed since.",
            month=month_name(since.overdue),
        )
        lapsed = [a.headline for a in self.bulletin.alerts if a.active and a.id in since.lapsed]
        if not lapsed:
            return self.warned(caution)
        named = lapsed[:_MOST_LAPSES_NAMED]
        if named != lapsed:
            named.append("…")
        lapses = trn(
            "{count} alert has since lapsed for lack of data, which is no all-clear: {alerts}.",
            "{count} alerts have since lapsed for lack of data, which is no all-clear: {alerts}.",
            len(lapsed),
            alerts="; ".join(named),
        )
        return self.warned(f"{caution} {lapses}")

    def _marked(self) -> Document:
        if self.replaced_by is None:
            return self.document
        return self.warned(
            tr("Revision {number} has replaced this one.", number=self.replaced_by)
        ).document

    def pdf(self) -> bytes:
        from dryline.documents.pdf import (
            to_pdf,  # Typst is large, and most requests want HTML
        )

        self._pdf = self._pdf or to_pdf(self._marked(), issued=self.bulletin.issued)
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
    bulletin = for_region(for_reader(_with_differences(connection, edition)), region)
    catalogue = read_catalogue(connection, get_run(connection, edition.run))
    material = Gatherer(connection, catalogue, bulletin).material(region)
    issues = list_issues(connection, edition.month, edition.month)
    times = [get_run(connection, issue.run).published or bulletin.issued for issue in issues]
    page = compose(bulletin, replace(material, issues=times), config.agency)
    return Publication(
        bulletin, region, page, len(issues) if len(issues) > edition.revision else None
    )


def read_outdated(
    connection: Connection, config: Config, month: date, now: datetime
) -> Outdated | None:
    """None unless the month is the newest, and a later one should be out."""
    newest = get_issue(connection)
    if not (newest and newest.month == month and (due := overdue_month(config, month, now))):
        return None
    return Outdated(due, frozenset(alert.id for alert in lapsed_alerts(connection)))


def _with_differences(connection: Connection, edition: Edition) -> Bulletin:
    """The first release did not store what a revision changed, so that is worked out here."""
    bulletin = Bulletin.model_validate_json(edition.document)
    if bulletin.changes is None or "differences" in bulletin.changes.model_fields_set:
        return bulletin
    before = get_edition(connection, edition.month, edition.revision - 1)
    found = differences(Bulletin.model_validate_json(before.document), bulletin) if before else []
    changes = bulletin.changes.model_copy(update={"differences": found})
    return bulletin.model_copy(update={"changes": changes})


def read_cap(
    connection: Connection, config: Config, message_id: str, *, address: str | None = None
) -> bytes:
    """An alert's message in CAP 1.2."""
    chain = chain_up_to(connection, message_id)
    if not chain:
        raise InputError(f"There is no alert message {message_id!r}.")
    *earlier, message = chain
    shape = shapely.from_wkb(alert_shapes(connection, [message])[0])
    return signed(
        cap_message(
            message,
            earlier,
            shape,
            agency=config.agency,
            monitor=config.name,
            address=address,
            readers=[config.reader(tag) for tag in config.languages],
            zone=_zone_of(config, message),
        )
    )


def _zone_of(config: Config, alert: Alert) -> tzinfo:
    for _, site in config.stations() if alert.place_kind == "station" else ():
        if site.id == alert.place_id and isinstance(site, ForecastSite):
            return site.zone
    return UTC


def _explain_absence(published: dict[date, int], month: date | None, revision: int | None) -> str:
    if not published:
        return NOTHING_YET
    month = month or max(published)
    if month in published:
        return f"{month:%Y-%m} has no revision {revision}. Its newest is {published[month]}."
    span = f"{min(published):%Y-%m} to {max(published):%Y-%m}"
    return f"There is no bulletin for {month:%Y-%m}. Bulletins run from {span}."
