"""The HTML report."""

from nextfail.reporting.document import Origin, as_report, html_page

__all__ = ["Origin", "as_report", "html_page"]
