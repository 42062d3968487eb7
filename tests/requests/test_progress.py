"""Every analysis reports its progress, and stops when the report raises."""

import io
import sys
from pathlib import Path

import pytest

import nextfail as nf
from nextfail import progress
from nextfail.cli import printing

TIMES = [41, 77, 102, 150, 163, 190]
RETURNS = Path(__file__).parents[2] / "examples" / "returns.csv"
CALLS = {
    "predict": lambda **more: nf.predict(TIMES, 12, **more),
    "predict_many": lambda **more: nf.predict_many([TIMES] * 2, 12, **more),
    "life": lambda **more: nf.life(TIMES, 12, **more),
    "count": lambda **more: nf.count(nf.read_sample(RETURNS), horizon=3, every=1, **more),
    "fit": lambda **more: nf.fit(TIMES, 12, "gamma", **more),
    "compare": lambda **more: nf.compare(TIMES, 12, ["weibull", "normal"], **more),
    "backtest": lambda **more: nf.backtest(TIMES, 12, "weibull", **more),
    "report": lambda **more: nf.report(TIMES, n=12, family="weibull", **more),
    "by_group": lambda **more: nf.by_group("life", {"a": TIMES, "b": TIMES}, n=9, **more),
    "simulate": lambda **more: nf.simulate("normal", 8, 4, tests=4, **more),
    "tables": lambda **more: nf.tables("normal", "4,5", only="means", **more),
}


@pytest.fixture(autouse=True)
def _every_tick_reports(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_TICKS", 0)


@pytest.mark.parametrize("name", CALLS)
def test_progress_rises_to_its_total(name):
    seen = []
    CALLS[name](progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen) and seen[0] < seen[-1] == 1


@pytest.mark.parametrize("kind", [RuntimeError, nf.FitError])
@pytest.mark.parametrize("name", CALLS)
def test_its_exception_stops_the_work_and_comes_out_unchanged(name, kind):
    error, calls = kind("Stop."), []

    def stop(done, total):
        calls.append(done / total)
        raise error

    with pytest.raises(kind) as caught:
        CALLS[name](progress=stop)
    assert caught.value is error and not hasattr(error, "__notes__")
    assert len(calls) == 1 and calls[0] < 1


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_command_shows_a_bar_on_a_terminal(terminal, monkeypatch):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(printing, "_PATIENCE", 0)
    with printing.progress_bar("Working") as move:
        move(1, 4)
    assert ("25%" in screen.getvalue()) == terminal
