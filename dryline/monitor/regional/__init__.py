"""Drought by region: shares of area, means and alerts. Internal: not a public API."""
