"""Tables, publishing and queries. Internal to the application: not a public API."""
