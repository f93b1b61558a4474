"""The schema, the same on SQLite and PostGIS. Any change here needs a migration.

Two counters give every read a fixed view. Observations belong to a *batch* and results to a
*run*; neither is ever overwritten, and a reader takes the newest row at or below its counter.
Rows of a run that is not yet published are therefore invisible.
"""

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from db.types import DOCUMENT, FLOATS, Shape, UtcTime

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
    }
)


def required(name: str, *arguments: object) -> Column:
    return Column(name, *arguments, nullable=False)  # type: ignore[arg-type]


def key(name: str, *arguments: object) -> Column:
    return Column(name, *arguments, primary_key=True, autoincrement=False)  # type: ignore[arg-type]


# Cells, gauges, regions and stations (places with a daily model).
place = Table(
    "place",
    metadata,
    Column("key", Integer, primary_key=True),
    required("kind", Text),
    required("id", Text),
    required("name", Text),
    # Cells and gauges: their source, and their fixed position in its observation arrays.
    Column("source", Text),
    Column("position", Integer),
    # Part of the published monitor, as opposed to a mere input or a dropped region.
    required("monitored", Boolean),
    *(Column(name, Double) for name in ("latitude", "longitude", "west", "south", "east", "north")),
    Column("geometry", Shape),
    # Where regions come in several layers: its own, and the ids of the regions that it lies in.
    Column("layer", Text),
    Column("parents", DOCUMENT),
    UniqueConstraint("kind", "id"),
    UniqueConstraint("source", "position"),
    Index("place_bounds", "kind", "south", "west"),
    Index("place_geometry", "geometry", postgresql_using="gist").ddl_if(dialect="postgresql"),
)

# A region as it was up to `run`, and since its row before. After its last row, `place` has it.
former_region = Table(
    "former_region",
    metadata,
    key("place", Integer, ForeignKey("place.key")),
    key("run", Integer),
    required("name", Text),
    required("monitored", Boolean),
    Column("geometry", Shape),
)

source = Table(
    "source",
    metadata,
    key("name", Text),
    # What kind of data it has held so far: the readers' `origin` and `cell_size`.
    required("attributes", DOCUMENT),
    Column("problem", Text),
    Column("checked", UtcTime),
)

batch = Table(
    "batch",
    metadata,
    Column("id", Integer, primary_key=True),
    required("source", Text),
    required("received", UtcTime),
)

input_file = Table(
    "input_file",
    metadata,
    key("source", Text),
    key("step", Text),
    key("name", Text),
    # A hash of the reading options: with other options the file is read again.
    required("options", Text),
    required("sha256", Text),
    required("first", Date),
    required("last", Date),
    key("batch", Integer, ForeignKey("batch.id")),
)

# One month of one variable for one chunk of a source's sites: little-endian float32,
# (1 or the days of the month, sites).
observation = Table(
    "observation",
    metadata,
    key("source", Text),
    key("step", Text),
    key("chunk", Integer),
    key("month", Date),
    key("variable", Text),
    key("batch", Integer, ForeignKey("batch.id")),
    required("preliminary", Boolean),
    # Per value, int32: 0, the id of the hold it is under, or minus that id once released.
    Column("holds", LargeBinary),
    required("data", LargeBinary),
    Index("observation_batch", "batch"),
    Index("observation_month", "source", "step", "variable", "month", "batch", "preliminary"),
    Index(
        "observation_held",
        "source",
        postgresql_where=text("holds IS NOT NULL"),
        sqlite_where=text("holds IS NOT NULL"),
    ),
)

hold = Table(
    "hold",
    metadata,
    Column("id", Integer, primary_key=True),
    required("source", Text),
    required("variable", Text),
    required("reason", Text),
    required("message", Text),
)

run = Table(
    "run",
    metadata,
    key("id", Integer),
    required("calibration", Text),
    required("batch", Integer),
    # The months that are published once this run is; the first it computed.
    Column("through", Date),
    Column("since", Date),
    # A hash of the regions that its statistics are for.
    required("regions", Text),
    required("code_version", Text),
    Column("published", UtcTime),
    # The names of the `dryline.core.mends` that it was computed with.
    Column("mends", DOCUMENT),
)

# What each finished block of an unpublished run adds up to, so that the run can be resumed.
run_block = Table(
    "run_block",
    metadata,
    key("run", Integer, ForeignKey("run.id")),
    key("block", Text),
    required("sums", LargeBinary),
)

# One product under one calibration, for a source's sites, for the regions or for one station.
series = Table(
    "series",
    metadata,
    Column("id", Integer, primary_key=True),
    required("calibration", Text),
    required("product", Text),
    required("scope", Text),
    required("owner", Text),
    # A list of {name, long_name, title_id, units, kind}, in the order of `result.data`.
    required("fields", DOCUMENT),
    Column("first_month", Date),
    Column("profile", DOCUMENT),
    UniqueConstraint("calibration", "product", "scope", "owner"),
)

# No foreign keys: checking them would cost more than the bulk load itself.
result = Table(
    "result",
    metadata,
    key("series", Integer),
    key("month", Date),
    key("place", Integer),
    key("run", Integer),
    required("data", FLOATS),
    # One byte of `dryline.flags.Flag` per field.
    required("flags", LargeBinary),
    sqlite_with_rowid=False,
)

# This month so far, in the shape of `result`. It belongs to no run, and is replaced as days arrive.
so_far_result = result.to_metadata(metadata, name="so_far_result")

# At most one for a region and month. Until it is `issued`, it waits for sign-off or is held.
early_notice = Table(
    "early_notice",
    metadata,
    key("place", Integer, ForeignKey("place.key")),
    key("month", Date),
    required("facts", DOCUMENT),
    required("made", UtcTime),
    Column("issued", UtcTime),
    required("held", Boolean),
    Column("reviewer", Text),
    # Once the month is published: the region's category, or null in it if there is none.
    Column("outcome", DOCUMENT),
)

edition = Table(
    "edition",
    metadata,
    key("month", Date),
    key("revision", Integer),
    required("run", Integer, ForeignKey("run.id")),
    required("preliminary", Boolean),
    # The bulletin's JSON, byte for byte as issued.
    required("document", LargeBinary),
)

# A month that waits for sign-off, or did. Nothing else of it is in any table that is served.
draft = Table(
    "draft",
    metadata,
    key("number", Integer),
    required("month", Date),
    required("through", Date),
    Column("held_back_at", Date),
    required("facts", Text),
    required("state", Text),
    required("made", UtcTime),
    required("waiting_since", UtcTime),
    required("remarks", DOCUMENT),
    Column("run", Integer, ForeignKey("run.id")),
    # Gzipped JSON, while the draft is open.
    Column("preview", LargeBinary),
    # Once it is published: for each hazard at a place, the first month that was held.
    Column("held_since", DOCUMENT),
)

review_step = Table(
    "review_step",
    metadata,
    Column("id", Integer, primary_key=True),
    required("draft", Integer, ForeignKey("draft.number")),
    required("act", Text),
    Column("reviewer", Text),
    required("at", UtcTime),
    required("subject", Text),
    required("text", Text),
)

daily_result = Table(
    "daily_result",
    metadata,
    key("series", Integer, ForeignKey("series.id")),
    key("day", Date),
    required("data", DOCUMENT),
)

# Of the numbers that a year of `daily_result` was made from. Without one, the year is compared.
daily_digest = Table(
    "daily_digest",
    metadata,
    key("series", Integer, ForeignKey("series.id")),
    key("year", Integer),
    required("digest", Text),
)

forecast = Table(
    "forecast",
    metadata,
    key("series", Integer, ForeignKey("series.id")),
    key("issued", UtcTime),
    key("day", Date),
    required("data", DOCUMENT),
)

# The forecasts as they stood before editions kept their own.
early_forecast = Table(
    "early_forecast",
    metadata,
    key("series", Integer),
    key("issued", UtcTime),
    key("day", Date),
    required("data", DOCUMENT),
)

event = Table(
    "event",
    metadata,
    key("series", Integer, ForeignKey("series.id")),
    key("place", Integer, ForeignKey("place.key")),
    key("start", Date),
    required("document", DOCUMENT),
)

# An alert is the chain of its messages; `document` is a `dryline.core.records.Alert`.
alert_message = Table(
    "alert_message",
    metadata,
    Column("number", Integer, primary_key=True),
    required("id", Text),
    required("alert", Text),
    required("place", Integer, ForeignKey("place.key")),
    required("product", Text),
    required("hazard", Text),
    required("basis", Text),
    required("level", Integer),
    required("active", Boolean),
    required("start", Date),
    Column("end", Date),
    required("month", Date),
    required("sent", UtcTime),
    # The alert's newest message.
    required("latest", Boolean),
    # History that was filled in, and was never news.
    required("backfill", Boolean),
    required("document", DOCUMENT),
    # Of an alert in force: when it no longer is, unless newer data come.
    Column("lapses", UtcTime),
    UniqueConstraint("id"),
    Index("alert_message_alert", "alert"),
    Index("alert_message_place", "place", "product"),
    # With `latest` first, SQLite would use it to find one alert, and go through all of them.
    Index("alert_message_standing", "active", "latest"),
    *(Index(f"alert_message_{column}", column) for column in ("month", "end", "sent")),
)

outbox = Table(
    "outbox",
    metadata,
    Column("number", Integer, primary_key=True),
    required("id", Text),
    required("recipient", Text),
    required("channel", Text),
    required("kind", Text),
    required("topic", Text),
    required("payload", DOCUMENT),
    required("created", UtcTime),
    required("attempts", Integer),
    # None once it is delivered, or dropped.
    Column("next_attempt", UtcTime),
    Column("delivered", UtcTime),
    Column("error", Text),
    UniqueConstraint("id"),
    Index("outbox_topic", "topic"),
)

# What is wrong with the monitor, so that the operator hears of it once.
trouble = Table(
    "trouble",
    metadata,
    key("key", Text),
    required("began", UtcTime),
    required("seen", UtcTime),
)

job = Table(
    "job",
    metadata,
    Column("id", Integer, primary_key=True),
    required("kind", Text),
    required("started", UtcTime),
    Column("finished", UtcTime),
    Column("error", Text),
)
