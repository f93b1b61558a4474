"""Monitors written straight into the database, so that every value is known beforehand."""

from datetime import UTC, date, datetime

import numpy as np
import shapely

from db.alerts import add_messages
from db.daily import set_days, set_events, set_forecast
from db.database import Database
from db.editions import Edition, add_editions, latest_revisions
from db.inputs import set_source
from db.places import NewPlace, add_sites, monitor_sites, set_places, source_sites
from db.results import Results, write_results
from db.runs import Run, publish_run, start_run
from db.series import put_series
from dryline.core.periods import month_range
from dryline.core.records import Alert, Event
from dryline.flags import Flag
from dryline.monitor.bulletin.model import Bulletin, Provenance
from dryline.monitor.config.monitor import load_config
from dryline.sites import cell_id

NOW = datetime(2024, 1, 6, tzinfo=UTC)
CONFIG = """
name = "Known basin"
simulated = true
database = "{url}"
[sources.grid]
kind = "files"
paths = ["grid"]
[drought]
sources = ["grid"]
"""


def field(name, kind="index", units="1"):
    return {"name": name, "long_name": f"The {name}", "units": units, "kind": kind}


class Store:
    def __init__(self, folder, url=None):
        url = url or f"sqlite:///{folder.as_posix()}/dryline.sqlite"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "dryline.toml").write_text(CONFIG.format(url=url))
        self.path, self.database, self.run = folder, Database(url), None
        self.database.migrate()
        self.keys = {}

    def config(self, **api):
        config = load_config(self.path)
        return config.model_copy(update={"api": config.api.model_copy(update=api)})

    def add_grid(self, source, latitudes, longitudes, step):
        """Cells at these centres, which are given one by one."""
        half = step / 2
        north, east = np.asarray(latitudes, float), np.asarray(longitudes, float)
        boxes = shapely.box(east - half, north - half, east + half, north + half)
        cells = [
            NewPlace(name := cell_id(y, x), name, box, y, x)
            for y, x, box in zip(north.tolist(), east.tolist(), boxes, strict=True)
        ]
        self.add_sites(source, "cell", cells, cell_size=[step, step])

    def add_sites(self, source, kind, places, **attributes):
        with self.database.transaction() as connection:
            set_source(connection, source, attributes=attributes)
            add_sites(connection, source, kind, places)
            self.keys[source] = source_sites(connection, source).keys
            monitor_sites(connection, np.concatenate([k for n, k in self.keys.items() if n]))

    def add_regions(self, regions):
        with self.database.transaction() as connection:
            keys = set_places(connection, "region", regions)
        self.keys[""] = np.array([keys[region.id] for region in regions])

    def start(self, through, calibration="first"):
        number = self.run.id + 1 if self.run else 1
        self.run = Run(number, calibration, 0, through, None, "", "test")
        with self.database.transaction() as connection:
            start_run(connection, self.run)

    def write(self, owner, product, fields, months, values, flags=None, first_month=None):
        """Stage (month, place, field) values. NaN is flagged as a gap."""
        values = np.asarray(values, np.float32)
        flags = (np.isnan(values) * Flag.GAP if flags is None else flags).astype(np.uint8)
        results = Results(months, self.keys[owner], values, flags, np.ones(values.shape[:2], bool))
        identity = self.run.calibration, product, "site" if owner else "region", owner
        with self.database.transaction() as connection:
            series = put_series(
                connection, *identity, fields=fields, first_month=first_month or months[0]
            )
            write_results(connection, series, self.run.id, results, results.present)
        return series

    def publish(self, months, preliminary=False):
        with self.database.transaction() as connection:
            known = latest_revisions(connection)
            editions = [
                self._edition(month, known.get(month, 0) + 1, preliminary) for month in months
            ]
            add_editions(connection, editions)
            publish_run(connection, self.run.id, NOW)

    def _edition(self, month, revision, preliminary):
        provenance = Provenance(
            calibration=self.run.calibration,
            reference="1991-2020",
            code_version="test",
            inputs=[],
            notices=["Contains modified information of a made-up service."],
        )
        bulletin = Bulletin(
            monitor="Known basin",
            simulated=True,
            month=f"{month:%Y-%m}",
            revision=revision,
            issued=NOW,
            preliminary=preliminary,
            provenance=provenance,
            **dict.fromkeys(["area", "changes"]),
            **{name: [] for name in ("regions", "gauges", "stations", "alerts", "notes")},
            fields={},
        )
        return Edition(
            month, revision, self.run.id, preliminary, bulletin.model_dump_json().encode()
        )


# The known monitor: six cells, two gauges, four regions and a station, through 2023.
MONTHS = month_range(date(2023, 1, 1), date(2023, 12, 1))
LATITUDES, LONGITUDES = [50.5, 50.5, 50.5, 51.5, 51.5, 51.5], [10.5, 11.5, 12.5] * 2
CELLS = [f"grid:{cell_id(*centre)}" for centre in zip(LATITUDES, LONGITUDES, strict=True)]
ODD_GAUGE = "gauges:a/b ?#%+é"
NAMES = {"west": "<script>", "middle": "=1+1", "east": "Rhône & Saône"}
SITE_FIELDS = [field("jdi"), field("category", "category"), field("store", "state", "mm")]
CODES = [-1, 0, 1, 2, 4, np.nan]
CATEGORIES = ["none", "D0", "D1", "D2", "D4", None]


def jdi(month, cell):
    """As first issued, for month 1-12 and cell 0-4. The sixth cell has none."""
    return round(-cell / 2 - month / 100, 2)


def _cell_values(shift=0):
    values = np.zeros((12, 6, 3))
    values[..., 0] = [[jdi(month, cell) + shift for cell in range(6)] for month in range(1, 13)]
    values[..., 1] = CODES
    values[:, 5] = np.nan
    return values


def write_known(folder, url=None):
    """December is preliminary and has a second revision. A third run is staged and unpublished."""
    store = Store(folder, url)
    store.add_grid("grid", LATITUDES, LONGITUDES, 1)
    odd = NewPlace(ODD_GAUGE.partition(":")[2], "@SUM(A1)", shapely.Point(14, 51))
    store.add_sites("gauges", "gauge", [odd, NewPlace("nowhere", "No position", None)])
    shapes = {
        "all": shapely.box(10, 50, 13, 52),
        "west": shapely.Polygon([(10, 50), (11, 50), (10, 52)]),
        "middle": shapely.box(11, 50, 12, 52) - shapely.box(11.25, 50.5, 11.75, 51.5),
        "east": shapely.box(12, 50, 13, 50.5) | shapely.box(12, 51, 13, 52),
    }
    store.add_regions([NewPlace(id, NAMES.get(id, "Known basin"), shapes[id]) for id in shapes])

    store.start(MONTHS[-1])
    droughts = _write_products(store)
    store.publish(MONTHS)
    _write_station_and_alerts(store, droughts)

    store.start(MONTHS[-1])
    revised = _cell_values(shift=-1)[-1:]
    store.write("grid", "drought", SITE_FIELDS, MONTHS[-1:], revised, first_month=MONTHS[0])
    store.publish(MONTHS[-1:], preliminary=True)

    store.start(date(2024, 1, 1))
    unseen = [MONTHS[-1], date(2024, 1, 1)]
    store.write("grid", "drought", SITE_FIELDS, unseen, np.ones((2, 6, 3)), first_month=MONTHS[0])
    return store


def recalibrate(store):
    """A second calibration in which every JDI is 1 higher. It issues no edition."""
    store.start(MONTHS[-1], calibration="second")
    _write_products(store, shift=1)
    store.publish([])


def _write_products(store, shift=0):
    store.write("grid", "drought", SITE_FIELDS, MONTHS, _cell_values(shift))
    # Only December is computed, and one name is taken by the product before it.
    outlook = [field("p_d2_in_1", "probability"), field("jdi")]
    store.write("grid", "outlook", outlook, MONTHS[-1:], np.full((1, 6, 2), 0.25))
    arid = np.tile([Flag.ARID | Flag.AT_BOUND, 0], (6, 2, 1))
    store.write("gauges", "drought", SITE_FIELDS[:2], MONTHS[6:], np.tile([-2, 3], (6, 2, 1)), arid)
    dsci = np.arange(1, 13)[:, None] * 10 + np.arange(4)
    fields = [field("dsci", "amount"), field("jdi")]
    return store.write("", "drought", fields, MONTHS, np.stack([dsci, -dsci / 100], axis=2))


def _write_station_and_alerts(store, droughts):
    def event(start, end):
        return Event(start=start, peak=start, end=end, summary="-2 at worst", values={"peak": 2.5})

    with store.database.transaction() as connection:
        station = NewPlace("quay", "Quay & <weir>", shapely.Point(12.5, 52.5))
        quay = set_places(connection, "station", [station])["quay"]
        fields = [field("sea", "amount", "m"), field("rain", "amount", "mm")]
        flood = put_series(
            connection, "first", "flood", "station", "quay", fields=fields, profile={"events": 36}
        ).id
        days = {date(2023, 12, day): {"sea": day / 10, "rain": None} for day in range(1, 32)}
        set_days(connection, flood, days)
        for issue in (4, 5):
            ahead = {date(2024, 1, issue + lead): {"sea": issue + lead / 10} for lead in (1, 2)}
            set_forecast(connection, flood, datetime(2024, 1, issue, 12, tzinfo=UTC), ahead)
        set_events(connection, flood, quay, [event(date(2023, 12, 29), date(2023, 12, 31))])
        west, middle = (int(key) for key in store.keys[""][1:3])
        spans = [(date(2023, 2, 1), date(2023, 4, 30)), (date(2023, 9, 1), date(2023, 12, 31))]
        set_events(connection, droughts.id, middle, [event(*span) for span in spans])

        over = _life("over", "west", date(2023, 2, 1), [1, 3, 1], end=date(2023, 4, 30))
        eased = _life("eased", "middle", date(2023, 9, 1), [4, 2])
        surge = _life("surge", "quay", date(2023, 12, 29), [1], hazard="compound_flood")
        for key, messages in [(west, over), (middle, eased), (quay, surge)]:
            add_messages(connection, key, "drought", messages, backfill=False)


def _life(name, place, start, levels, end=None, hazard="drought"):
    place_name = NAMES.get(place, "Quay & <weir>")
    return [
        Alert(
            key=name,
            id=name,
            message_id=f"{name}.{number}",
            hazard=hazard,
            basis="observed",
            level=level,
            level_name=f"D{level}",
            severity="moderate",
            start=start,
            end=end if number == len(levels) else None,
            active=not (end and number == len(levels)),
            headline=f"{place_name} is dry",
            description="Dry.",
            values={"share_d1": 60},
            place_id=place,
            place_kind="region" if place in NAMES else "station",
            place_name=place_name,
            simulated=True,
            action="raised" if number == 1 else "updated",
            sent=NOW,
            month=f"2023-{start.month + number - 1:02}",
        )
        for number, level in enumerate(levels, start=1)
    ]
