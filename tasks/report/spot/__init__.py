"""report.html of the spot flow."""

from tasks.report.spot.page import spot_page

__all__ = ["spot_page"]
