"""The Atom feed of alerts, and each message in CAP."""

from fastapi import APIRouter, Request, Response

from db.queries.feed import feed_messages
from dryline.cap import CAP_TYPE, atom_feed
from dryline.errors import InputError
from flows.render.documents import read_cap
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.problems import NotFound

router = APIRouter()
FEED_LENGTH = 200


@router.get("/alerts.atom")
def feed(request: Request, config: MonitorConfig, connection: Reading, run: Published) -> Response:
    assert run.published
    document = atom_feed(
        feed_messages(connection, FEED_LENGTH),
        agency=config.agency,
        monitor=config.name,
        simulated=config.simulated,
        address=config.agency.public_url or str(request.base_url).rstrip("/"),
        checked=run.published,
    )
    return Response(document, media_type="application/atom+xml")


@router.get("/alerts/{message_id}.xml")
def cap(config: MonitorConfig, connection: Reading, message_id: str) -> Response:
    try:
        return Response(read_cap(connection, config, message_id), media_type=CAP_TYPE)
    except InputError as error:
        raise NotFound(f"{error} /alerts.atom lists the newest.") from None
