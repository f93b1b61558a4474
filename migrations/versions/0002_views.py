"""Readable views for QGIS and Grafana. They need arrays, so only PostGIS has them.

A view shows what is published, by the calibration in force. Its rows are found by month and
place, so that a filter on either reads only those rows. `fid` is the integer key that QGIS wants.
"""

from alembic import op

revision = "0002"
down_revision = "0001"

FLAGS = ("gap", "arid", "short_record", "suspect_input", "at_bound", "unresolved")
INDICES = ("spi_1", "spi_3", "spi_6", "spi_12", "jdi", "sti", "ssi", "p_agricultural_drought")
SITE_FIELDS = ("precipitation", *INDICES)
REGION_FIELDS = (*(f"share_d{n}" for n in range(5)), "share_not_covered", "dsci", *SITE_FIELDS)

CURRENT_SERIES = """
    SELECT series.*, run.id AS run, run.through,
        ARRAY(
            SELECT field ->> 'name'
            FROM jsonb_array_elements(series.fields) WITH ORDINALITY AS listed (field, position)
            ORDER BY position
        ) AS names
    FROM series
    JOIN (SELECT * FROM run WHERE published IS NOT NULL ORDER BY id DESC LIMIT 1) AS run
        USING (calibration)
    OFFSET 0  -- Keeps `names` from being worked out again for every row.
"""
EVERY_MONTH = """(
    SELECT day::date FROM generate_series(s.first_month::timestamp, s.through, '1 month') AS day
)"""
NEWEST_MONTH = "(SELECT s.through)"
SITE_COLUMNS = "p.id AS site, p.name, p.kind, p.source"
REGION_COLUMNS = "p.id AS region, p.name"


def stored(scope: str, months: str) -> str:
    """Series and month `s`, place `p` and the newest published row `r` of each."""
    sites = "p.kind IN ('cell', 'gauge') AND p.source = s.owner"
    return f"""(
            SELECT * FROM ({CURRENT_SERIES}) AS s CROSS JOIN LATERAL {months} AS m (month)
            WHERE s.scope = '{scope}'
            OFFSET 0  -- Months are listed once, not once for every place.
        ) AS s
        JOIN place AS p ON p.monitored AND {sites if scope == "site" else "p.kind = 'region'"}
        CROSS JOIN LATERAL (
            SELECT data, flags FROM result
            WHERE series = s.id AND month = s.month AND place = p.key AND run <= s.run
            ORDER BY run DESC LIMIT 1
        ) AS r"""


def number(position: str) -> str:
    return f"NULLIF(r.data[{position}], 'NaN')"


def category(position: str) -> str:
    return f"(ARRAY['none', 'D0', 'D1', 'D2', 'D3', 'D4'])[{number(position)}::int + 2]"


def flags(position: str) -> str:
    names = [
        f"CASE WHEN get_byte(r.flags, ({position})::int - 1) & {1 << bit} > 0 THEN '{name}' END"
        for bit, name in enumerate(FLAGS)
    ]
    return f"NULLIF(concat_ws(' ', {', '.join(names)}), '')"


def position_of(name: str) -> str:
    return f"array_position(s.names, '{name}')"


def drought(scope: str, months: str) -> str:
    """A column for each of the main fields."""
    labels, names = (
        (SITE_COLUMNS, SITE_FIELDS) if scope == "site" else (REGION_COLUMNS, REGION_FIELDS)
    )
    columns = [f"{number(position_of(name))} AS {name}" for name in names]
    if scope == "site":
        at = position_of("category")
        columns[:0] = [f"{category(at)} AS category", f"{flags(at)} AS category_flags"]
    month_number = "(extract(year FROM s.month) * 12 + extract(month FROM s.month))::int"
    fid = "p.key" if months == NEWEST_MONTH else f"p.key::bigint * 200000 + {month_number}"
    return f"""
        SELECT {fid} AS fid, {labels}, s.month, {", ".join(columns)}, s.calibration, p.geometry
        FROM {stored(scope, months)}
        WHERE s.product = 'drought'"""


def values(scope: str) -> str:
    """A row for each field of every product."""
    return f"""
        SELECT {SITE_COLUMNS if scope == "site" else REGION_COLUMNS}, s.month, s.product,
            f.name AS field, {number("f.position")} AS value,
            s.fields -> (f.position::int - 1) ->> 'units' AS units, {flags("f.position")} AS flags
        FROM {stored(scope, EVERY_MONTH)}
        CROSS JOIN LATERAL unnest(s.names) WITH ORDINALITY AS f (name, position)
        WHERE s.fields -> (f.position::int - 1) ->> 'kind' <> 'state'"""


def daily(table: str, times: str) -> str:
    return f"""
        SELECT p.id AS station, p.name, s.product, {times}, f.key AS field,
            f.value::double precision AS value
        FROM ({CURRENT_SERIES}) AS s
        JOIN place AS p ON p.kind = 'station' AND p.id = s.owner AND p.monitored
        JOIN {table} AS d ON d.series = s.id
        CROSS JOIN LATERAL jsonb_each_text(d.data) AS f"""


ALERTS = """
    SELECT a.number AS fid, a.alert, a.hazard, a.basis, p.kind AS place_kind, p.id AS place, p.name,
        a.active, a.level, a.document ->> 'level_name' AS level_name,
        a.document ->> 'headline' AS headline, a.start AS first_day, a."end" AS last_day, a.sent,
        p.geometry
    FROM alert_message AS a JOIN place AS p ON p.key = a.place
    WHERE a.latest
"""
EVENTS = f"""
    SELECT p.kind AS place_kind, p.id AS place, p.name, s.product, e.start AS first_day,
        (e.document ->> 'peak')::date AS peak_day, (e.document ->> 'end')::date AS last_day,
        (e.document ->> 'ongoing')::boolean AS ongoing, e.document ->> 'summary' AS summary,
        e.document -> 'values' AS figures
    FROM ({CURRENT_SERIES}) AS s
    JOIN event AS e ON e.series = s.id
    JOIN place AS p ON p.key = e.place AND p.monitored
"""

VIEWS = {
    "site_drought": ("The main drought fields by site and month", drought("site", EVERY_MONTH)),
    "site_drought_now": ("Each site in the newest month", drought("site", NEWEST_MONTH)),
    "site_values": ("Every field by site and month, one to a row", values("site")),
    "region_drought": ("Shares and means by region and month", drought("region", EVERY_MONTH)),
    "region_drought_now": ("Each region in the newest month", drought("region", NEWEST_MONTH)),
    "region_values": ("Every field by region and month, one to a row", values("region")),
    "station_values": ("Every field by station and day", daily("daily_result", "d.day")),
    "station_forecasts": ("Every forecast value", daily("forecast", "d.issued, d.day")),
    "alerts": ("Alerts as they stand", ALERTS),
    "events": ("Droughts, floods and dry-hot spells", EVENTS),
}


def upgrade() -> None:
    if op.get_bind().dialect.name != "postgresql":
        return
    for name, (comment, query) in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
        op.execute(f"COMMENT ON VIEW {name} IS '{comment}'")
