"""A caller's way of stopping reaches the caller, and is blamed on neither a plugin nor a store."""

import signal

import numpy as np
import pytest

import nextfail as nf
from nextfail import progress
from nextfail.errors import PluginError
from nextfail.lookup.source import TableSource
from nextfail.plugins import Logistic
from nextfail.store.tables import Store

RANKS = np.arange(1, 4)


class Deadline(Exception):
    """As a task queue raises from a signal handler."""


@pytest.fixture(params=["timeout", "signal"])
def interruption(request):
    """A function that is interrupted, and the exception that must come out."""
    error = TimeoutError() if request.param == "timeout" else Deadline()

    def fail(*_):
        raise error

    if request.param == "timeout":
        yield fail, error
        return
    before = signal.signal(signal.SIGINT, fail)
    yield (lambda *_: signal.raise_signal(signal.SIGINT)), error
    signal.signal(signal.SIGINT, before)


def family_with(**members):
    return type("Mine", (Logistic,), {"name": "mine", **members})


@pytest.mark.parametrize("during", ["moments", "check", "store"])
def test_an_interruption_comes_out_unchanged(interruption, during, tmp_path, monkeypatch):
    interrupted, error = interruption
    monkeypatch.setattr(Store, "find", interrupted)
    with pytest.raises(type(error)) as caught:
        if during == "moments":
            TableSource(None).get(family_with(moments=interrupted)(), 3, RANKS)
        elif during == "check":
            nf.check_plugin(family_with(logpdf=interrupted))
        else:
            TableSource(tmp_path / "tables.db").get(Logistic(), 3, RANKS)
    assert caught.value is error


def test_the_same_exception_from_the_plugin_itself_is_its_fault():
    def fail(*_):
        raise Deadline

    with pytest.raises(PluginError, match="moment generator of mine raised Deadline"):
        TableSource(None).get(family_with(moments=fail)(), 3, RANKS)


@pytest.mark.parametrize(
    "work",
    [
        lambda service: service.moment_table("weibull:shape=3", 30),
        lambda service: service.pivot_table("exponential", 6, 3),
        lambda service: Logistic().product_moment(5, (2, 3)),
    ],
)
def test_a_table_can_be_stopped_while_it_is_computed(work, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_TICKS", 0)
    finished = []

    def stop(done, total):
        raise Deadline

    with pytest.raises(Deadline), progress.watched(stop):
        finished.append(work(nf.PredictionService(None)))
    assert not finished


@pytest.mark.parametrize("member", ["logpdf", "support"])
@pytest.mark.parametrize("question", ["compare", "count"])
def test_an_interruption_of_a_fit_is_not_the_familys_fault(interruption, question, member):
    interrupted, error = interruption
    service = nf.PredictionService(None)
    service.registry.register(family_with(**{member: interrupted}))
    options = {"family": "mine", "horizon": 1} if question == "count" else {}
    with pytest.raises(type(error)) as caught:
        getattr(service, question)([1, 2, 4], 9, **options)
    assert caught.value is error
