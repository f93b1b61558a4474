"""Drafts that wait for sign-off, and layers of regions."""

import sqlalchemy as sa
from alembic import op

from db.types import DOCUMENT, UtcTime

revision = "0004"
down_revision = "0003"

REGIONS = """
    SELECT key AS fid, id AS region, name, layer,
        ARRAY(SELECT jsonb_array_elements_text(parents)) AS parents, geometry
    FROM place WHERE kind = 'region' AND monitored
"""
# Roles that read every table by default, as that of the public service does, get no draft.
KEEP_PRIVATE = """
    DO $$ DECLARE reader regrole; BEGIN
        FOR reader IN
            SELECT DISTINCT grantee FROM pg_class, aclexplode(relacl)
            WHERE oid = 'draft'::regclass AND grantee NOT IN (0, relowner)
                AND privilege_type = 'SELECT' AND NOT has_table_privilege(grantee, oid, 'INSERT')
        LOOP
            EXECUTE 'REVOKE SELECT ON draft, review_step FROM ' || reader;
        END LOOP;
    END $$
"""


def upgrade() -> None:
    op.create_table(
        "draft",
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("month", sa.Date, nullable=False),
        sa.Column("through", sa.Date, nullable=False),
        sa.Column("held_back_at", sa.Date),
        sa.Column("facts", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("made", UtcTime, nullable=False),
        sa.Column("waiting_since", UtcTime, nullable=False),
        sa.Column("remarks", DOCUMENT, nullable=False),
        sa.Column("run", sa.Integer),
        sa.Column("preview", sa.LargeBinary),
        sa.PrimaryKeyConstraint("number", name="draft_pkey"),
        sa.ForeignKeyConstraint(["run"], ["run.id"], name="draft_run_fkey"),
    )
    op.create_table(
        "review_step",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("draft", sa.Integer, nullable=False),
        sa.Column("act", sa.Text, nullable=False),
        sa.Column("reviewer", sa.Text),
        sa.Column("at", UtcTime, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="review_step_pkey"),
        sa.ForeignKeyConstraint(["draft"], ["draft.number"], name="review_step_draft_fkey"),
    )
    op.add_column("place", sa.Column("layer", sa.Text))
    op.add_column("place", sa.Column("parents", DOCUMENT))
    if op.get_bind().dialect.name == "postgresql":
        op.execute(KEEP_PRIVATE)
        op.execute(f"CREATE VIEW regions AS {REGIONS}")
        op.execute("COMMENT ON VIEW regions IS 'Each region with its layer and its parents'")
