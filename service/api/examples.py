"""Examples for /docs, taken from the monitor's own data so that trying one gives an answer."""

from copy import deepcopy
from typing import Any

from sqlalchemy import Connection

from db.places import Kind
from db.queries.alerts import AlertFilter, list_alerts
from db.queries.editions import get_issue
from db.queries.places import SITES, Place, list_places
from db.runs import latest_run
from db.series import list_series
from dryline.errors import DrylineError
from service.api.dependencies import Monitor
from service.api.problems import NothingPublished

# By the start of a route's path, and then by parameter.
Examples = dict[str, dict[str, Any]]


def with_examples(document: dict[str, Any], monitor: Monitor) -> dict[str, Any]:
    """A copy of the description. While nothing can be read, it keeps its general examples."""
    try:
        with monitor.reading() as connection:
            examples = _find(connection)
    except (NothingPublished, DrylineError):
        examples = {}
    document = deepcopy(document)
    for path, route in document["paths"].items():
        for parameter in route["get"].get("parameters", ()):
            if parameter["name"] == "format":
                # Swagger UI would send the default, which overrules the media type chosen there.
                parameter["schema"].pop("default", None)
                parameter["description"] = "Default: as `Accept` asks, or else `json`."
            for start, values in examples.items():
                if path.startswith(start) and parameter["name"] in values:
                    _set(parameter, values[parameter["name"]], start)
    return document


def _set(parameter: dict[str, Any], value: Any, start: str) -> None:
    # Swagger UI sends whatever has an `example`.
    if parameter["required"] or start != "/":
        parameter["example"] = value
    else:
        opening, _, _ = parameter.get("description", "").partition(" Example: ")
        parameter["description"] = f"{opening} Example: `{value}`"
    parameter["schema"]["examples"] = [value]


def _middle(connection: Connection, *kinds: Kind) -> Place | None:
    _, total = list_places(connection, kinds, part=slice(0, 1))
    places, _ = list_places(connection, kinds, part=slice(total // 2, total // 2 + 1))
    return places[0] if places else None


def _find(connection: Connection) -> Examples:
    examples: Examples = {"/": {}}
    run, issue = latest_run(connection), get_issue(connection)
    if issue:
        examples["/"] |= dict.fromkeys(("month", "from", "to"), f"{issue.month:%Y-%m}")
    if site := _middle(connection, "cell") or _middle(connection, *SITES):
        examples["/v1/sites"] = {"id": site.id, "sti": 1}
        examples["/v1/so-far/sites"] = {"id": site.id}
        examples["/ogc"] = {"collection": f"{site.kind}s", "id": site.id}
        if site.latitude is not None and site.longitude is not None:
            north, east = round(site.latitude, 4), round(site.longitude, 4)
            box = max(east - 1, -180), max(north - 1, -90), min(east + 1, 180), min(north + 1, 90)
            examples["/"] |= {
                "latitude": north,
                "longitude": east,
                "coords": f"POINT({east} {north})",
                "bbox": ",".join(f"{edge:.2f}" for edge in box),
            }
    for series in list_series(connection, run.calibration, "station")[:1] if run else ():
        examples["/v1/stations"] = {"id": series.owner, "product": series.product}
        examples.setdefault("/ogc", {"collection": "stations", "id": series.owner})
    for alert in list_alerts(connection, AlertFilter(), slice(0, 1))[0]:
        examples["/v1/alerts"] = {"id": alert.id}
        examples["/alerts"] = {"message_id": alert.message_id}
    return examples
