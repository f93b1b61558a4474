"""Prefect flows and their steps. Internal to the application: not a public API."""
