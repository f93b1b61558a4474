"""What only a monitor needs. No model imports it, and it is not a public API."""
