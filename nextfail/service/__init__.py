"""The prediction service: the one place where the store meets the mathematics."""

from nextfail.service.service import PredictionService

__all__ = ["PredictionService"]
