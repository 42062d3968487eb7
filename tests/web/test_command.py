"""How `nextfail serve` starts and stops."""

import json
import re
import signal
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from click.testing import CliRunner

from nextfail import web
from nextfail.cli import main

LONG = {"law": "weibull:shape=2", "n": 20, "r": 9, "family": "auto", "tests": 100_000}


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_listens_on_loopback_with_a_random_token(served):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/#token=[\w-]{43}", served.first_line)
    sockets = psutil.Process(served.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_it_hides_its_token_and_leaves_no_process(serving, eventually, tmp_path, stop):
    token, opened, browser = "an-operator's-token", tmp_path / "opened", tmp_path / "browser"
    browser.write_text(
        f'#!/bin/sh\necho "$@" "$NEXTFAIL_TOKEN" >{opened}.new; mv {opened}.new {opened}\n'
    )
    browser.chmod(0o755)
    settings = {"NEXTFAIL_TOKEN": token, "BROWSER": str(browser), "TMPDIR": str(tmp_path)}
    with (tmp_path / "log").open("w") as log, serving(log=log, **settings) as server:
        with server.client.stream("POST", "/page/view/simulate", json=LONG) as reply:
            lines = reply.iter_lines()
            assert "progress" in json.loads(next(lines))
            eventually(opened.exists)
            redirect = Path(urlsplit(opened.read_text().strip()).path)
            assert "#token=an-operator%27s-token" in redirect.read_text()
            assert redirect.parent.stat().st_mode & 0o077 == 0
            workers = [each for each in server.workers() if not is_gone(each)]
            assert workers
            for worker in workers:
                assert token not in str([worker.cmdline(), worker.environ()])
            server.process.send_signal(stop)
            status = server.process.wait(60)
            eventually(lambda: all(map(is_gone, workers)))
        printed = server.first_line + server.process.stdout.read() + (tmp_path / "log").read_text()
    assert "operator" not in printed + opened.read_text()
    assert "Traceback" not in printed
    if stop == signal.SIGINT:
        assert (status, redirect.exists()) == (130, False)


def test_a_port_in_use_is_refused(served):
    done = CliRunner().invoke(main, ["serve", "--port", str(served.client.base_url.port)])
    assert (done.exit_code, "--port 0" in done.stderr) == (2, True)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(web, "find_spec", lambda name: name != "uvicorn" or None)
    done = CliRunner().invoke(main, ["serve"])
    assert (done.exit_code, "nextfail[web]" in done.stderr) == (2, True)
