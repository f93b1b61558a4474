"""One region's pages of the draft.

A preview holds the whole area's only, since a monitor may have thousands of regions. For a region
the draft is written once more, laid out and rolled back.
"""

import threading
from dataclasses import replace

from dryline.core.language import AS_STORED, language, speaking, tr
from dryline.documents.blocks import Document
from dryline.monitor.bulletin.sign_off import as_draft, with_sign_off
from dryline.monitor.bulletin.summary import for_region
from flows.compute.update import compute
from flows.inputs.calibrated_settings import config_in_force, require_calibration
from flows.monitor import Monitor, writing
from flows.render.documents import Publication, read_publication
from flows.review.actions import DraftChanged
from flows.review.comments import check_region
from flows.review.preview import made_with
from flows.review.reading import OpenDraft
from flows.review.rehearsal import rehearse

_REGIONS_KEPT = 20


class RegionalPages:
    """Keeps the regions that were laid out last, each in all the monitor's languages."""

    def __init__(self) -> None:
        self._kept: dict[tuple[object, ...], dict[str, Document]] = {}
        self._lock = threading.Lock()

    def publication(
        self, monitor: Monitor, draft: OpenDraft, month: str, region: str
    ) -> Publication:
        """For the present reader, with the comments, and marked as a draft."""
        whole = draft.publication(month).bulletin
        check_region(draft, month, region)
        key = draft.stored.number, made_with(monitor.config, draft.remarks), month, region
        with self._lock:
            pages = self._kept.pop(key, None) or _lay_out(monitor, draft, month, region)
            self._kept[key] = pages
            if len(self._kept) > _REGIONS_KEPT:
                del self._kept[next(iter(self._kept))]
        page = pages.get(language().tag) or next(iter(pages.values()))
        bulletin = for_region(whole, region)
        return Publication(bulletin, region, as_draft(with_sign_off(page, bulletin)))


def _lay_out(monitor: Monitor, draft: OpenDraft, month: str, region: str) -> dict[str, Document]:
    config = config_in_force(monitor.config, require_calibration(monitor.config))
    monitor, bulletin = replace(monitor, config=config), draft.preview.bulletins[month]
    pages = {}
    with speaking(AS_STORED), writing(monitor, "review"):
        computed = compute(monitor, draft.stored.held_back_at)
        with monitor.database.transaction() as connection, connection.begin_nested() as savepoint:
            rehearsal = rehearse(connection, monitor, computed, draft.remarks.held)
            if rehearsal.facts == draft.stored.facts:
                for tag in config.languages:
                    with speaking(config.reader(tag)):
                        edition = bulletin.first_day, bulletin.revision
                        found = read_publication(connection, config, *edition, region)
                        pages[language().tag] = found.document
            savepoint.rollback()
    if not pages:
        raise DraftChanged(
            tr("Data or settings have changed since this draft. The next update makes a new one.")
        )
    return pages
