"""`nextfail check-plugin`: the conformance kit."""

import sys
from contextlib import redirect_stdout

import click

from nextfail.cli.options import format_flag
from nextfail.cli.printing import show_page
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.registry import ConformanceReport, check_plugin


@click.command("check-plugin", params=[format_flag()])
@click.argument("name")
@click.pass_context
def command(ctx: click.Context, name: str, output_format: str) -> None:
    """Check a family against the plugin contract, and say what to fix.

    NAME is a family, such as lindley, or one member of it, such as lindley:theta=2. The exit
    code is 1 if a check fails.
    """
    with redirect_stdout(sys.stderr):  # what a plugin prints would spoil the JSON
        report = check_plugin(name)
    show_page(_page(report), report, output_format)
    ctx.exit(0 if report.passed else 1)


def _page(report: ConformanceReport) -> Page:
    results = report.results
    table = Table(
        [
            Column("check", [result.check for result in results]),
            Column("status", [result.status for result in results]),
            Column("message", [result.message for result in results]),
        ]
    )
    facts = []
    first_with: dict[str, str] = {}
    for result in results:
        first = first_with.setdefault(result.message, result.check)
        message = result.message if first == result.check else f"As for {first}."
        facts.append((f"{result.status:7} {result.check}", message))
    summary = report._summary()
    if len(report.laws) > 1:
        summary += f" It was tried as {', '.join(report.laws[:-1])} and {report.laws[-1]}."
    return Page([Facts(facts), summary], csv=table)
