"""The conformance kit: checks a family against the plugin contract."""

from nextfail.registry.conformance.report import CheckResult, ConformanceReport
from nextfail.registry.conformance.runner import check_plugin, parametrize_checks

__all__ = ["CheckResult", "ConformanceReport", "check_plugin", "parametrize_checks"]
