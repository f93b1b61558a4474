"""Alerts in the OASIS Common Alerting Protocol 1.2, and the Atom feed that lists them."""

from dryline.cap.feed import atom_feed
from dryline.cap.message import CAP_TYPE, cap_message

__all__ = ["CAP_TYPE", "atom_feed", "cap_message"]
