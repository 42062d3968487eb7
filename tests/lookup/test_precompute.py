import math
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from nextfail.errors import InputError, NextfailError, StoreError
from nextfail.lookup.precompute import Precomputed, precompute
from nextfail.lookup.source import TableSource
from nextfail.lookup.workers import map_tasks, run_tasks
from nextfail.progress import watched
from nextfail.registry import Registry

REGISTRY = Registry(entry_points=False)


@pytest.fixture
def source(tmp_path):
    return TableSource(tmp_path / "tables.db")


def stored(source):
    return [(entry.distribution, entry.n, entry.ranks) for entry in source.open_store().entries()]


def test_a_grid_of_families_shapes_and_sizes(source, monkeypatch):
    families, shapes = ["weibull", "gamma:shape=3", "l3"], {"shape": [1, 2]}
    done = precompute(source, REGISTRY, families, [3, 1000], shapes=shapes, upto=4)
    assert done == Precomputed(computed=7, present=0, failures=())
    dists = ("gamma:shape=3", "weibull:shape=1", "weibull:shape=2")
    grid = [(dist, n, min(n, 4)) for dist in dists for n in (3, 1000)]
    assert stored(source) == sorted([*grid, ("l3", 0, 4)])
    dist = REGISTRY.model("weibull:shape=2").distribution()
    monkeypatch.setattr(dist, "moments", None)
    # The least of n Weibull lifetimes is one of them over n^(1/shape).
    assert source.get(dist, 1000, [1]).mean[0] == pytest.approx(math.gamma(1.5) / math.sqrt(1000))


def test_an_unknown_shape_stands_for_its_twin(source):
    precompute(source, REGISTRY, ["weibull", "gumbel-min"], 3)
    assert stored(source) == [("gumbel-min", 3, 3)]


@pytest.mark.parametrize("threads", [0, 1])
def test_an_interrupted_run_resumes(source, threads):
    def interrupt(done, total):
        if done >= 2:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt), watched(interrupt):
        executor = pool if threads else None
        precompute(source, REGISTRY, "exponential", "1-6", executor=executor)
    kept, seen = len(stored(source)), []
    assert kept >= 2
    with watched(lambda *p: seen.append(p)):
        done = precompute(source, REGISTRY, "exponential", "1-6")
    assert (done.computed, done.present) == (6 - kept, kept)
    assert seen == sorted(seen) and seen[-1] == (6, 6)


def test_a_law_without_a_variance_does_not_stop_the_rest(source):
    done = precompute(source, REGISTRY, "pareto", 4, shapes={"shape": [1.5, 5]})
    assert stored(source) == [("pareto:shape=5", 4, 4)]
    assert done.computed == 1 and "pareto:shape=1.5 for n = 4" in done.failures[0]


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("normal", {}, "needs sample sizes"),
        ("normal", {"n": 5001}, "give `upto`"),
        ("normal", {"n": 10**6, "upto": 5001}, "`upto` cannot be"),
        ("l3", {}, "give `upto`"),
        ("gamma", {"n": 3}, "every shape"),
        ("gamma", {"n": 3, "shapes": {"shap": [1]}}, "open shape"),
        ("gamma", {"n": 3, "shapes": {"shape": [-1]}}, "above 0"),
        ("gamma", {"n": 3, "shapes": {"shape": []}}, "no values"),
        ("gamma", {"n": "1-5000", "shapes": {"shape": range(1, 30)}}, "in parts"),
        ([], {"n": 3}, "No family"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(source, tmp_path, family, options, cause):
    with pytest.raises(InputError, match=cause):
        precompute(source, REGISTRY, family, **options)
    assert not list(tmp_path.iterdir())


def test_an_unusable_store_is_an_error(tmp_path):
    with pytest.raises(StoreError):
        precompute(TableSource(tmp_path), REGISTRY, "normal", 3)
    with pytest.raises(InputError, match="needs a store"):
        precompute(TableSource(None), REGISTRY, "normal", 3)


def test_outcomes_keep_the_order_of_their_tasks():
    last_is_kept = threading.Event()

    def square(number):
        assert number or last_is_kept.wait(30)
        return number**2

    with ThreadPoolExecutor(2) as pool, watched(lambda done, _: done < 3 or last_is_kept.set()):
        squares = map_tasks(square, range(4), pool)
    assert squares == [0, 1, 4, 9]


class Stalling(Executor):
    """Finishes its first `count` tasks at once, and never begins the others."""

    def __init__(self, count):
        self.count, self.futures = count, []

    def submit(self, function, task):
        self.futures.append(Future())
        if len(self.futures) <= self.count:
            self.futures[-1].set_result(function(task))
        return self.futures[-1]


def test_an_interrupt_keeps_the_finished_and_cancels_the_rest():
    executor, calls = Stalling(3), []

    def keep(outcomes):
        calls.append(outcomes)
        if len(calls) == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_tasks(str, range(1000), keep, executor, in_flight=5)
    assert calls == [{0: "0", 1: "1", 2: "2"}] * 2
    assert [future.cancelled() for future in executor.futures] == [False] * 3 + [True] * 2


def test_a_dead_worker_is_told_in_a_sentence():
    def break_pool():
        raise SystemError

    with (
        ThreadPoolExecutor(1, initializer=break_pool) as pool,
        pytest.raises(NextfailError, match="worker stopped"),
    ):
        map_tasks(str, [1], pool)


def test_work_that_cannot_be_pickled_is_refused():
    with ProcessPoolExecutor(1) as pool, pytest.raises(InputError, match="top level"):
        map_tasks(lambda task: task, [1], pool)
