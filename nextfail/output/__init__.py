"""Tables, pictures and the report. Only `report` is public: results print and draw themselves."""

from nextfail.output.document import report

__all__ = ["report"]
