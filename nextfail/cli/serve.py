"""`nextfail serve`."""

import os
import socket

import click

from nextfail.cli.options import db_flag, shared_db_flag, store_named
from nextfail.cli.workers import usable_cores
from nextfail.web import TIMEOUT, create_app

_USUAL_JOBS = 4


@click.command("serve", params=[db_flag(), shared_db_flag()])
@click.option(
    "--host", default="127.0.0.1", show_default=True, metavar="ADDRESS", help="Where to listen."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    show_default=True,
    metavar="N",
    help="The port; 0 for any that is free.",
)
@click.option(
    "--allow-host",
    metavar="NAME",
    multiple=True,
    help="Another name by which callers reach the server, such as a proxy's. May be repeated.",
)
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@click.option(
    "--jobs",
    type=click.IntRange(min=0),
    metavar="N",
    help=f"Processes to work in; 0 for one a core.  [default: one a core, from 2 to {_USUAL_JOBS}]",
)
@click.option(
    "--timeout",
    type=float,
    default=TIMEOUT,
    show_default=True,
    metavar="SECONDS",
    help="The longest that a request may take.",
)
def command(
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    no_browser: bool,
    jobs: int | None,
    timeout: float,
    db: str | None,
    shared_db: tuple[str, ...],
) -> None:
    """Serve a page for a browser, and the same questions over HTTP.

    The first line printed is the address to open. It holds a random token, unless NEXTFAIL_TOKEN
    gives one, which is never printed.
    """
    from nextfail.api import PredictionService

    cores = usable_cores()
    app = create_app(
        PredictionService(store_named(db), shared=shared_db),
        hosts=[host, *allow_host, *[socket.gethostname()] * (host in ("0.0.0.0", "::"))],
        jobs=max(2, min(cores, _USUAL_JOBS)) if jobs is None else jobs or cores,
        timeout=timeout,
    )
    from nextfail.web import guard, server

    # A browser that is started here must not inherit it.
    own_token = os.environ.pop(guard.TOKEN_VARIABLE, None)
    with server.listener(host or "127.0.0.1", port) as listening:
        click.echo(server.address_of(listening, None if own_token else app.state.token))
        click.echo("Open that address in a browser. Press Ctrl-C to stop.", err=True)
        server.run(app, listening, browser=not no_browser)
