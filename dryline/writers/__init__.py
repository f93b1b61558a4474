"""Writers of a monitor's results. They are reached through `dryline export`, and are not public."""
