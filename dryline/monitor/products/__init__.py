"""The models as products of a monitor. Internal to the application: not a public API."""
