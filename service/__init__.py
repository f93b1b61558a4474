"""HTTP routes, pages and commands. Internal to the application: not a public API."""
