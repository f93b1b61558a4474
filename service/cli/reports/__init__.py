"""One module per `dryline report` command or group of them, each with `register_report(app)`."""
