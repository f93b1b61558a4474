"""Alerts as CAP messages and as an Atom feed. `dryline.cap` is its public face."""
