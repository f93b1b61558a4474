"""Alerts in the OASIS Common Alerting Protocol 1.2, and the Atom feed that lists them."""
