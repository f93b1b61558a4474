"""The first schema."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0001"
down_revision = None

DOCUMENT = sa.JSON().with_variant(JSONB(), "postgresql")
FLOATS = sa.LargeBinary().with_variant(ARRAY(sa.REAL), "postgresql")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    postgis = op.get_bind().dialect.name == "postgresql"
    if postgis:
        op.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    shape = Geometry(srid=4326, spatial_index=False) if postgis else sa.LargeBinary()
    op.create_table(
        "batch",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("received", TIME, nullable=False),
        sa.PrimaryKeyConstraint("id", name="batch_pkey"),
    )
    op.create_table(
        "hold",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("variable", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="hold_pkey"),
    )
    op.create_table(
        "job",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("started", TIME, nullable=False),
        sa.Column("finished", TIME),
        sa.Column("error", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="job_pkey"),
    )
    op.create_table(
        "outbox",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=False),
        sa.Column("payload", DOCUMENT, nullable=False),
        sa.Column("created", TIME, nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("next_attempt", TIME),
        sa.Column("delivered", TIME),
        sa.Column("error", sa.Text()),
        sa.PrimaryKeyConstraint("number", name="outbox_pkey"),
        sa.UniqueConstraint("id", name="outbox_id_key"),
    )
    op.create_index("outbox_topic", "outbox", ["topic"])
    op.create_table(
        "trouble",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("began", TIME, nullable=False),
        sa.Column("seen", TIME, nullable=False),
        sa.PrimaryKeyConstraint("key", name="trouble_pkey"),
    )
    op.create_table(
        "place",
        sa.Column("key", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.Column("position", sa.Integer()),
        sa.Column("monitored", sa.Boolean(), nullable=False),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("west", sa.Double()),
        sa.Column("south", sa.Double()),
        sa.Column("east", sa.Double()),
        sa.Column("north", sa.Double()),
        sa.Column("geometry", shape),
        sa.PrimaryKeyConstraint("key", name="place_pkey"),
        sa.UniqueConstraint("kind", "id", name="place_kind_id_key"),
        sa.UniqueConstraint("source", "position", name="place_source_position_key"),
    )
    op.create_index("place_bounds", "place", ["kind", "south", "west"])
    op.create_table(
        "result",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("place", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("data", FLOATS, nullable=False),
        sa.Column("flags", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("series", "month", "place", "run", name="result_pkey"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("calibration", sa.Text(), nullable=False),
        sa.Column("batch", sa.Integer(), nullable=False),
        sa.Column("through", sa.Date()),
        sa.Column("since", sa.Date()),
        sa.Column("regions", sa.Text(), nullable=False),
        sa.Column("code_version", sa.Text(), nullable=False),
        sa.Column("published", TIME),
        sa.PrimaryKeyConstraint("id", name="run_pkey"),
    )
    op.create_table(
        "series",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("calibration", sa.Text(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("fields", DOCUMENT, nullable=False),
        sa.Column("first_month", sa.Date()),
        sa.Column("profile", DOCUMENT),
        sa.PrimaryKeyConstraint("id", name="series_pkey"),
        sa.UniqueConstraint(
            "calibration",
            "product",
            "scope",
            "owner",
            name="series_calibration_product_scope_owner_key",
        ),
    )
    op.create_table(
        "source",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("attributes", DOCUMENT, nullable=False),
        sa.Column("problem", sa.Text()),
        sa.Column("checked", TIME),
        sa.PrimaryKeyConstraint("name", name="source_pkey"),
    )
    op.create_table(
        "alert_message",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("alert", sa.Text(), nullable=False),
        sa.Column("place", sa.Integer(), nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("hazard", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("level", sa.Integer(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("start", sa.Date(), nullable=False),
        sa.Column("end", sa.Date()),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("sent", TIME, nullable=False),
        sa.Column("latest", sa.Boolean(), nullable=False),
        sa.Column("backfill", sa.Boolean(), nullable=False),
        sa.Column("document", DOCUMENT, nullable=False),
        sa.ForeignKeyConstraint(["place"], ["place.key"], name="alert_message_place_fkey"),
        sa.PrimaryKeyConstraint("number", name="alert_message_pkey"),
        sa.UniqueConstraint("id", name="alert_message_id_key"),
    )
    op.create_index("alert_message_alert", "alert_message", ["alert"])
    op.create_index("alert_message_place", "alert_message", ["place", "product"])
    op.create_table(
        "daily_result",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("data", DOCUMENT, nullable=False),
        sa.ForeignKeyConstraint(["series"], ["series.id"], name="daily_result_series_fkey"),
        sa.PrimaryKeyConstraint("series", "day", name="daily_result_pkey"),
    )
    op.create_table(
        "edition",
        sa.Column("month", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("preliminary", sa.Boolean(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["run.id"], name="edition_run_fkey"),
        sa.PrimaryKeyConstraint("month", "revision", name="edition_pkey"),
    )
    op.create_table(
        "event",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("place", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("document", DOCUMENT, nullable=False),
        sa.ForeignKeyConstraint(["place"], ["place.key"], name="event_place_fkey"),
        sa.ForeignKeyConstraint(["series"], ["series.id"], name="event_series_fkey"),
        sa.PrimaryKeyConstraint("series", "place", "start", name="event_pkey"),
    )
    op.create_table(
        "forecast",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("issued", TIME, autoincrement=False, nullable=False),
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("data", DOCUMENT, nullable=False),
        sa.ForeignKeyConstraint(["series"], ["series.id"], name="forecast_series_fkey"),
        sa.PrimaryKeyConstraint("series", "issued", "day", name="forecast_pkey"),
    )
    op.create_table(
        "input_file",
        sa.Column("source", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("step", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("first", sa.Date(), nullable=False),
        sa.Column("last", sa.Date(), nullable=False),
        sa.Column("batch", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["batch"], ["batch.id"], name="input_file_batch_fkey"),
        sa.PrimaryKeyConstraint("source", "step", "name", "batch", name="input_file_pkey"),
    )
    op.create_table(
        "observation",
        sa.Column("source", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("step", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("chunk", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("month", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("variable", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("batch", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("preliminary", sa.Boolean(), nullable=False),
        sa.Column("holds", sa.LargeBinary()),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["batch"], ["batch.id"], name="observation_batch_fkey"),
        sa.PrimaryKeyConstraint(
            "source", "step", "chunk", "month", "variable", "batch", name="observation_pkey"
        ),
    )
    op.create_index("observation_batch", "observation", ["batch"])
    op.create_index(
        "observation_held",
        "observation",
        ["source"],
        postgresql_where=sa.text("holds IS NOT NULL"),
        sqlite_where=sa.text("holds IS NOT NULL"),
    )
    op.create_index(
        "observation_month",
        "observation",
        ["source", "step", "variable", "month", "batch", "preliminary"],
    )
    op.create_table(
        "run_block",
        sa.Column("run", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("block", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sums", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["run.id"], name="run_block_run_fkey"),
        sa.PrimaryKeyConstraint("run", "block", name="run_block_pkey"),
    )
    if postgis:
        op.create_index("place_geometry", "place", ["geometry"], postgresql_using="gist")
