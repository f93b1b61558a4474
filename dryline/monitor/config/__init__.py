"""The model of `dryline.toml`, one module per section."""
