"""Stored editions and alerts as pages, PDF and CAP."""
