"""A first `dryline.toml`, proposed from a look at the files that the monitor is to run on."""
