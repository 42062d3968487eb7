import dataclasses
import json
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy

import nextfail as nf


class Rayleigh(nf.Family):
    name = "rayleigh"

    def cdf(self, z):
        return -np.expm1(-(np.maximum(z, 0) ** 2) / 2)

    def quantile(self, p):
        return np.sqrt(-2 * np.log1p(-p))


class BareWeibull(nf.Family):
    """A shape, no twin and no broadcasting: the least that a plugin with a shape can be."""

    name = "bare-weibull"
    shapes = {"k": nf.Shape(plausible=(0.05, 200))}
    fixed = {"loc": 0}

    def cdf(self, z):
        return -np.expm1(-(np.maximum(z, 0) ** float(self.k)))

    def quantile(self, p):
        return (-np.log1p(-p)) ** (1 / float(self.k))


@pytest.fixture
def service(tmp_path):
    registry = nf.Registry()
    registry.register(Rayleigh)
    return nf.PredictionService(tmp_path / "tables.db", registry)


@pytest.mark.parametrize(
    "choice",
    [{"method": m} for m in ("blup", "blip", "exponential", "uniform", "mean", "median")]
    + [{"interval": i} for i in ("pivot", "plug-in", "normal-approx", "marginal")],
    ids=str,
)
def test_a_cdf_and_a_quantile_are_enough_for_every_method(service, cable, choice):
    bare, full = (
        service.predict(cable, 20, family, ranks=[10, 14, 20], **choice)
        for family in ("rayleigh", "weibull:shape=2,loc=free")
    )
    for name in ("predicted", "lower", "upper"):
        np.testing.assert_allclose(getattr(bare, name), getattr(full, name), rtol=1e-5)


def test_a_bare_plugin_with_an_unknown_shape_comes_close_to_the_exact_interval(cable):
    bare, full = (nf.predict(cable, 20, f, method="median") for f in (BareWeibull, "weibull"))
    assert bare.interval == "calibrated"
    assert bare.fit.params["k"] == pytest.approx(full.fit.params["shape"], rel=1e-5)
    np.testing.assert_allclose([bare.lower, bare.upper], [full.lower, full.upper], rtol=1e-3)


def test_a_crash_inside_a_family_is_a_plugin_error(cable):
    class Broken(Rayleigh):
        def logpdf(self, z):
            raise ZeroDivisionError("oops")

    with pytest.raises(nf.PluginError, match=r"rayleigh raised ZeroDivisionError.*check-plugin"):
        nf.predict(cable, 20, Broken)


def test_threads_share_a_service(service, cable):
    def bounds(n):
        return service.predict(cable, n, "weibull").upper

    sizes = [12, 15, 20, 25] * 4
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(bounds, sizes))
    for n, upper in zip(sizes, together, strict=True):
        np.testing.assert_array_equal(upper, nf.predict(cable, n, "weibull").upper)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_service_works_after_a_fork(service, cable):
    service.predict(cable, 20, "weibull")
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(service.predict(cable, 21, "rayleigh")))
    child.start()
    got = answers.get(timeout=60)
    child.join()
    np.testing.assert_array_equal(got.predicted, service.predict(cable, 21, "rayleigh").predicted)
    assert got.warnings == ()


def test_a_pickled_service_keeps_its_families_and_its_hosts_database(tmp_path, cable, service):
    engine = sqlalchemy.create_engine(f"sqlite:///{tmp_path / 'host.db'}")
    hosted = nf.PredictionService(engine, service.registry)
    copy = pickle.loads(pickle.dumps(hosted))
    assert copy.predict(cable, 20, "rayleigh").warnings == ()
    assert all(
        name.startswith("nextfail_") for name in sqlalchemy.inspect(engine).get_table_names()
    )
    assert sqlalchemy.inspect(engine).get_table_names()
    engine.dispose()


@pytest.mark.parametrize(
    "call",
    [
        lambda x: nf.predict(x, 20),
        lambda x: nf.predict(x, 20, "weibull", side="lower"),
        lambda x: nf.predict(x, 20, "gamma", ranks=12),
        lambda x: nf.predict_many([x, x], 20, "normal", interval="pivot"),
        lambda x: nf.fit(x, 20, "weibull"),
        lambda x: nf.count(x, 20, by=55),
        lambda x: nf.compare(x, 20, ["weibull", "beta"]),
        lambda x: nf.pivot_table("normal", 6, 4),
        lambda x: nf.moment_table("normal", 4),
    ],
)
def test_results_are_frozen_picklable_printable_and_strict_json(cable, call):
    result = call(cable)
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert "object at 0x" not in repr(copy)
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.warnings = ()
    assert not any(v.flags.writeable for v in vars(copy).values() if isinstance(v, np.ndarray))


def test_a_pickled_forecast_is_small_and_keeps_its_law(cable):
    original = nf.predict(cable, 20)
    data = pickle.dumps(original)
    assert len(data) < 20_000
    np.testing.assert_array_equal(pickle.loads(data).quantile(0.9), original.quantile(0.9))


def test_the_functions_follow_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTFAIL_DB", str(tmp_path / "moved.db"))
    nf.moment_table("normal", 7)
    assert (tmp_path / "moved.db").exists()


def test_importing_and_predicting_leave_the_host_alone(tmp_path):
    script = f"""
import logging, os, random, sys
import numpy as np
os.environ["NEXTFAIL_DB"] = {str(tmp_path / "untouched.db")!r}
before = random.getstate(), str(np.random.get_state()), np.geterr()
import nextfail as nf
assert not os.path.exists(os.environ["NEXTFAIL_DB"])
nf.predict([1, 2, 4], 9, "weibull", interval="pivot")
nf.predict([1, 2, 4], 9)
assert before == (random.getstate(), str(np.random.get_state()), np.geterr())
assert not logging.root.handlers
heavy = {{"scipy.stats", "scipy.optimize", "matplotlib", "pandas", "polars", "pytest", "store"}}
assert not heavy & sys.modules.keys(), heavy & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "choice",
    [
        {"family": "weibull", "interval": "pivot"},
        {"family": "xlindley:psi=2", "interval": "pivot", "method": "blip", "side": "upper"},
        {"family": "normal", "interval": "none"},
        {"family": "lognormal"},
        {"family": "weibull", "method": "uniform", "interval": "plug-in"},
        {"family": "auto"},
    ],
    ids=str,
)
def test_a_batch_equals_a_loop(choice):
    samples = np.random.default_rng(9).weibull(2, (4, 6)) * [[1], [10], [1e-3], [1e4]]
    batch = nf.predict_many(samples, 12, ranks=[7, 12], **choice)
    for row, times in enumerate(samples):
        one = nf.predict(times, 12, ranks=[7, 12], **choice)
        assert (batch.method, batch.interval, batch.exact) == (one.method, one.interval, one.exact)
        for name in ("predicted", "lower", "upper")[: 1 if one.lower is None else 3]:
            np.testing.assert_allclose(getattr(batch, name)[row], getattr(one, name), rtol=1e-7)
        for key, values in batch.params.items():
            assert values[row] == pytest.approx(one.fit.params[key], rel=1e-7)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([0, 1, 2], "Sample 2: The time 0"),
        ([2, 2, 2], "Sample 2: weibull has 2 unknown"),
        ([1, 2], "table"),
    ],
)
def test_a_bad_sample_in_a_batch_is_named(row, message):
    with pytest.raises(nf.NextfailError, match=message):
        nf.predict_many([[1, 2, 3], row, [2, 3, 5]], 9, "weibull", interval="pivot")
