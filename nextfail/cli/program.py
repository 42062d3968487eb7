"""How the command finds a subcommand, refuses bad input, and ends."""

import errno
import gc
import importlib
import io
import json
import logging
import re
import sys
from collections.abc import Sequence
from functools import partial
from types import ModuleType
from typing import Any, NoReturn

import click

from nextfail.cli.spelling import with_flags
from nextfail.errors import BadValueError, FileError, LimitError, NextfailError
from nextfail.notes import notes_of
from nextfail.redaction import redact
from nextfail.version import __version__

# The summaries stand here so that `--help` imports no command.
_COMMANDS = {
    "preview": "Show how a file is read, and what is still to be settled.",
    "predict": "Predict when the next failures will come.",
    "life": "Give B-lives, reliabilities and the mean life, with bounds.",
    "count": "Predict how many more units will fail by a given time.",
    "risk": "List the running units by their chance of failing within a horizon.",
    "replace": "Find the age of preventive replacement that costs least.",
    "contrast": "Tell which supplier, design or batch lasts longer.",
    "fit": "Estimate the parameters of a family, with bounds and a check of the fit.",
    "compare": "Rank families on a sample, and see how their forecasts differ.",
    "backtest": "See how forecasts would have done on the past of your data.",
    "report": "Write the answers as one HTML page, with pictures.",
    "plan": "See how long a test will take, before it starts.",
    "demonstrate": "Find the units or the duration needed to show a reliability.",
    "simulate": "Measure the error and coverage of methods by simulation.",
    "moments": "Tabulate the means and covariances of order statistics.",
    "tables": "Make the papers' tables of moments, weights and pivots for any family.",
    "families": "List the families and the life-stress relationships.",
    "serve": "Serve a page for a browser, and the same questions over HTTP.",
    "check-plugin": "Check a family against the plugin contract.",
    "db": "Fill, inspect and share a store of moment and pivot tables.",
}
_INTERRUPTED = 130


class _Program(click.Group):
    """Imports a command only when it is used, and ends every refusal with one sentence."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            from difflib import get_close_matches

            close = get_close_matches(cmd_name, _COMMANDS, n=1)
            remedy = f"did you mean {close[0]}?" if close else "see nextfail --help."
            raise BadValueError(f"There is no command {cmd_name!r}; {remedy}", choices=_COMMANDS)
        command: click.Command | None = _imported("nextfail.cli.questions").command_of(cmd_name)
        if command is None:
            command = _imported(f"nextfail.cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def main(self, *args: Any, **kwargs: Any) -> NoReturn:
        if sys.stdout is None:  # closed by the caller, who may want only --plot
            sys.stdout = io.StringIO()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        kwargs["standalone_mode"] = False
        words = kwargs.get("args", args[0] if args else None)
        refuse = partial(_refuse, _wants_json(sys.argv[1:] if words is None else words))
        try:
            status: Any = super().main(*args, **kwargs)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message())
            status = 0
        except click.UsageError as error:
            option = getattr(getattr(error, "param", None), "name", None)
            refuse(BadValueError(_usage_sentence(error), option=option))
        except click.ClickException as error:
            refuse(NextfailError(str(error)))
        except NextfailError as error:
            refuse(error)
        except MemoryError:
            refuse(
                LimitError(
                    "The machine ran out of memory; ask for fewer ranks, or free some memory."
                )
            )
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            # What is still in the buffer would fail again as Python exits.
            sys.stdout = io.StringIO()
            refuse(FileError("The disk is full; free some space, or write the output elsewhere."))
        except (click.Abort, KeyboardInterrupt):
            status = _INTERRUPTED
        sys.exit(status if isinstance(status, int) else 0)


def _imported(name: str) -> ModuleType:
    """Loading NumPy and SciPy makes no garbage, so the collector is kept from looking for any."""
    if "numpy" in sys.modules or not gc.isenabled():
        return importlib.import_module(name)
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def _usage_sentence(error: click.UsageError) -> str:
    """Click's complaint, which can be several sentences, as one that ends in a remedy."""
    cause = " ".join(error.format_message().split())
    cause = re.sub(r"\((Did you mean.*)\)$", r"\1", cause)
    for opening in ("Did you mean", "(Possible options", "Choose from"):
        cause = cause.replace(f". {opening}", f"; {opening.lower()}")
        cause = cause.replace(f" {opening}", f"; {opening.lower()}")
    if "; " in cause:
        return cause if cause.endswith((".", "?", ")")) else f"{cause}."
    path = error.ctx.command_path if error.ctx else "nextfail"
    return f"{cause.rstrip('.')}; see {path} --help."


def _wants_json(words: Sequence[str]) -> bool:
    """Judged from the words, as a refusal can come before they are parsed."""
    text = "\0".join(map(str, words)).lower()
    return bool(re.search(r"(?:^|\0)--format[=\0]json(?:\0|$)", text))


def _refuse(as_json: bool, error: NextfailError) -> NoReturn:
    from nextfail.output.text import printable

    notes = notes_of(error)
    if as_json:
        click.echo(json.dumps({"error": error.details()}, indent=2))
    click.echo(f"Error: {printable(with_flags(redact(str(error))))}", err=True)
    if notes:
        from nextfail.cli.printing import warn

        warn(notes)
    sys.exit(2)


@click.group(
    "nextfail",
    cls=_Program,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: nextfail predict times.csv --n 20",
)
@click.version_option(__version__, message="nextfail %(version)s")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Predict the next failures of a life test, with intervals that cover as often as they say."""
    # What the library logs is also among a result's warnings. With no handler at all, logging
    # would print it a second time.
    logger, handler = logging.getLogger("nextfail"), logging.NullHandler()
    logger.addHandler(handler)
    ctx.call_on_close(lambda: logger.removeHandler(handler))
