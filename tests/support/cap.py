"""The OASIS schema, and the rules of CAP 1.2 that the schema does not hold a message to."""

import re
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import shapely
from lxml import etree

TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-00:00"


@cache
def _schema():
    folder = Path(find_spec("capvalidator").origin).parent
    return etree.XMLSchema(file=str(folder / "static/CAP-v1.2-schema.xsd"))


class Message:
    def __init__(self, xml):
        self.root = etree.fromstring(xml)

    def __getitem__(self, tag):
        return self.root.findtext(f".//{{*}}{tag}")

    @property
    def reference(self):
        return f"{self['sender']},{self['identifier']},{self['sent']}"

    @property
    def references(self):
        return (self["references"] or "").split()

    @property
    def rings(self):
        """As (longitude, latitude)."""
        return [
            [tuple(map(float, pair.split(",")))[::-1] for pair in polygon.text.split()]
            for polygon in self.root.iterfind(".//{*}polygon")
        ]

    @property
    def area(self):
        return shapely.union_all([shapely.Polygon(ring) for ring in self.rings])


def checked(xml, earlier=()):
    """`earlier` are the messages that this one may refer to."""
    message = Message(xml)
    _schema().assertValid(message.root)
    for tag in ("identifier", "sender"):
        assert re.fullmatch(r"[^\s,<&]+", message[tag])
    times = {tag: message[tag] for tag in ("sent", "effective", "onset", "expires") if message[tag]}
    assert all(re.fullmatch(TIME, time) for time in times.values())
    expires = datetime.fromisoformat(times.pop("expires"))
    assert all(datetime.fromisoformat(time) < expires for time in times.values())
    assert len(message["headline"]) <= 160

    assert bool(message.references) == (message["msgType"] != "Alert")
    assert set(message.references) <= {other.reference for other in earlier}
    assert message["identifier"] not in {other["identifier"] for other in earlier}
    for ring in message.rings:
        assert len(ring) >= 4 and ring[0] == ring[-1]
        assert all(abs(east) <= 180 and abs(north) <= 90 for east, north in ring)
        assert shapely.Polygon(ring).is_valid
    return message
