"""The HTML report."""

from nextfail.reporting.document import as_report, html_page

__all__ = ["as_report", "html_page"]
