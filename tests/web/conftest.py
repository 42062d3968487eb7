"""Servers on loopback: the command itself, and an application that a host has mounted."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


class Served(NamedTuple):
    process: subprocess.Popen
    first_line: str
    url: str
    token: str
    client: httpx.Client

    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@contextmanager
def _serving(*flags, log=None, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NEXTFAIL_TOKEN"}
    with subprocess.Popen(
        [sys.executable, "-m", "nextfail", "serve", "--port", "0", *flags],
        stdout=subprocess.PIPE,
        stderr=log,
        text=True,
        env=inherited | environment,
        # A shell that runs the tests in the background has them ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            line = process.stdout.readline().strip()
            url, _, token = line.partition("#token=")
            token = token or environment["NEXTFAIL_TOKEN"]
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(
                base_url=url, headers=headers, timeout=120, trust_env=False
            ) as client:
                yield Served(process, line, url, token, client)
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def serving():
    """Start `nextfail serve` with some flags and environment variables, for a block."""
    return _serving


@pytest.fixture(scope="session")
def served():
    with _serving("--no-browser", "--jobs", "1", "--timeout", "100") as server:
        yield server


@pytest.fixture(scope="session")
def upload():
    """An example, as a request holds a file."""
    return lambda name: {"name": name, "text": (EXAMPLES / name).read_text(encoding="utf-8")}


@pytest.fixture(scope="session")
def eventually():
    """Wait until a condition holds."""

    def eventually(condition):
        end = time.monotonic() + 60
        while not (found := condition()):
            assert time.monotonic() < end, "it never came about"
            time.sleep(0.05)
        return found

    return eventually
