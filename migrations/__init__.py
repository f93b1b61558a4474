"""Alembic migrations. Internal to the application: not a public API."""
