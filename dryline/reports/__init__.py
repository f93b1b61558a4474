"""Self-contained HTML reports with plots. Each model's package has the function that makes one."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.reports.page import Report

__all__ = ["Report"]

__getattr__, __dir__ = lazy_exports(__name__)
