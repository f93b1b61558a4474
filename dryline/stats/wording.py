"""The name under which the flood report knows `measure`."""

from dryline.core.wording import measure as quantity

__all__ = ["quantity"]
