"""One module per command or group, each with `register(app)`. `context.obj` is the monitor."""

MONITOR_PANEL = "Run a monitor"
FILES_PANEL = "Work on files, with no monitor"
