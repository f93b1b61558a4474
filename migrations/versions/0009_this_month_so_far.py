"""This month so far and the early notices, with a view on PostGIS."""

import sqlalchemy as sa
from alembic import op

from db.types import DOCUMENT, FLOATS, UtcTime

revision = "0009"
down_revision = "0008"

NUMBERS = (
    *("rain_so_far", "normal_so_far", "percent_of_normal", "days_known"),
    *(f"p_d{code}" for code in range(5)),
    *("p_worse", "p_easing", "rain_needed", "p_rain_needed"),
)


def number(name: str) -> str:
    return f"NULLIF(r.data[array_position(s.names, '{name}')], 'NaN')"


def category(name: str) -> str:
    return f"(ARRAY['none', 'D0', 'D1', 'D2', 'D3', 'D4'])[{number(name)}::int + 2] AS {name}"


VIEW = f"""
    SELECT p.key::bigint * 12 + extract(month FROM r.month)::int - 1 AS fid,
        p.kind AS place_kind, p.id AS place, p.name, p.source, r.month,
        CASE WHEN d.day >= r.month THEN d.day END AS last_day,
        (now() AT TIME ZONE 'UTC')::date - CASE
            WHEN d.day + 1 = r.month + interval '1 month' THEN s.newest
            ELSE greatest(d.day, r.month)
        END > 10 AS stale,
        {category("last_category")}, {category("likeliest_category")},
        {", ".join(f"{number(name)} AS {name}" for name in NUMBERS)}, p.geometry
    FROM (
        SELECT series.id, run.through, (profile -> 'last_days' ->> -1)::date AS newest,
            ARRAY(
                SELECT field ->> 'name'
                FROM jsonb_array_elements(series.fields) WITH ORDINALITY AS listed (field, position)
                ORDER BY position
            ) AS names
        FROM series
        JOIN (SELECT * FROM run WHERE published IS NOT NULL ORDER BY id DESC LIMIT 1) AS run
            USING (calibration)
        WHERE scope = 'so_far'
        OFFSET 0  -- Keeps `names` from being worked out again for every row.
    ) AS s
    JOIN so_far_result AS r ON r.series = s.id AND r.month > s.through
    JOIN place AS p ON p.key = r.place AND p.monitored
    CROSS JOIN LATERAL (SELECT r.month + coalesce({number("last_day")}, 0)::int - 1) AS d (day)
"""


def upgrade() -> None:
    op.create_table(
        "so_far_result",
        sa.Column("series", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("month", sa.Date, primary_key=True),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("run", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("data", FLOATS, nullable=False),
        sa.Column("flags", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "early_notice",
        sa.Column(
            "place", sa.Integer, sa.ForeignKey("place.key"), primary_key=True, autoincrement=False
        ),
        sa.Column("month", sa.Date, primary_key=True),
        sa.Column("facts", DOCUMENT, nullable=False),
        sa.Column("made", UtcTime, nullable=False),
        sa.Column("issued", UtcTime),
        sa.Column("held", sa.Boolean, nullable=False),
        sa.Column("reviewer", sa.Text),
        sa.Column("outcome", DOCUMENT),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(f"CREATE VIEW so_far AS {VIEW}")
        op.execute("COMMENT ON VIEW so_far IS 'Provisional: each place in the unpublished months'")
