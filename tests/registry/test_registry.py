"""Finding families, and surviving broken plugins."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from nextfail.errors import InputError, PluginError
from nextfail.plugins import GumbelMin, Normal, Weibull
from nextfail.registry import Family, ModelSpec, Registry, Shape, Twin

RAYLEIGH = """
import numpy as np
from nextfail.registry import Family, hookimpl

class Rayleigh(Family):
    name = "rayleigh"
    def cdf(self, z): return -np.expm1(-np.maximum(z, 0) ** 2 / 2)
    def quantile(self, p): return np.sqrt(-2 * np.log1p(-p))

@hookimpl
def nextfail_families(): return [Rayleigh]
"""
OTHER = RAYLEIGH.replace('"rayleigh"', '"other"')


class Bell(Normal):
    name = "bell"


def test_an_installed_plugin_is_found(install_plugin):
    install_plugin("good", RAYLEIGH)
    registry = Registry()
    assert registry.model("rayleigh").free == ("loc", "scale")
    assert registry.problems == ()
    assert "rayleigh" not in Registry(entry_points=False).families


def test_a_built_in_family_runs_no_plugin(install_plugin):
    module = install_plugin("good", RAYLEIGH)
    Registry().model("weibull")
    assert module not in sys.modules


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("import no_such_module", "failed on import (ModuleNotFoundError"),
        ("raise SystemExit(3)", "failed on import (SystemExit: 3)"),
        ("raise RuntimeError('two\\nlines')", "(RuntimeError: two lines)"),
        ("def (", "failed on import (SyntaxError"),
        (OTHER.replace("@hookimpl", ""), "@nextfail.hookimpl"),
        (OTHER.replace("nextfail_families", "nextfail_family"), "no nextfail_families()"),
        (OTHER.replace("families()", "families(registry)"), "has a bad hook"),
        (OTHER.replace("[Rayleigh]", "1 / 0"), "has a bad hook (ZeroDivisionError"),
        (OTHER.replace("[Rayleigh]", "__import__('sys').exit()"), "bad hook (SystemExit)"),
        (OTHER.replace("[Rayleigh]", "None"), "returns no list"),
        (OTHER.replace("[Rayleigh]", "Rayleigh"), "returns no list"),
        (OTHER.replace("[Rayleigh]", "[Rayleigh()]"), "not a subclass of nextfail.Family"),
        (OTHER.replace("[Rayleigh]", "[int]"), "int is not a subclass"),
        (OTHER.replace("cdf", "distribution"), "has no cdf method"),
        (OTHER.replace('"other"', '"weibull"'), "is named 'weibull', as nextfail.plugins"),
        (OTHER.replace('"other"', '"auto"'), "reserved"),
    ],
)
def test_a_broken_plugin_is_reported_and_the_rest_work(install_plugin, source, told):
    install_plugin("bad", source)
    install_plugin("good", RAYLEIGH)
    registry = Registry()
    (problem,) = registry.problems
    assert problem.startswith("The plugin bad ")
    assert told in problem
    assert "\n" not in problem
    assert registry.families["weibull"] is Weibull
    assert registry.model("rayleigh").family.name == "rayleigh"
    with pytest.raises(InputError, match="the plugin bad is broken"):
        registry.model("other")


def test_one_bad_family_does_not_cost_a_plugin_its_others(install_plugin):
    install_plugin("mixed", RAYLEIGH.replace("[Rayleigh]", "[3, Rayleigh]"))
    registry = Registry()
    assert "rayleigh" in registry.families
    assert len(registry.problems) == 1


def test_the_first_plugin_by_name_keeps_a_contested_name(install_plugin):
    install_plugin("second", RAYLEIGH)
    first = install_plugin("first", RAYLEIGH)
    registry = Registry()
    assert registry.families["rayleigh"].__module__ == first
    assert "The plugin second" in registry.problems[0]


def test_registering_in_code_affects_one_registry():
    registry = Registry(entry_points=False)
    assert registry.register(Bell) is registry.register(Bell) is Bell
    assert registry.model("bell").family is Bell
    assert "bell" not in Registry(entry_points=False).families
    with pytest.raises(PluginError, match="another name"):
        registry.register(type("Clash", (Normal,), {"name": "bell"}))


@pytest.mark.parametrize(
    ("attributes", "told"),
    [
        ({"name": "Two Words"}, "no usable name"),
        ({"name": "scipy.norm"}, "no usable name"),
        ({"shapes": ["k"]}, "no dict"),
        ({"shapes": {"k": (0, 1)}}, "no domain for k"),
        ({"shapes": {"k": Shape(2, 1)}}, "no domain for k"),
        ({"shapes": {"k": Shape(0, 1, (0.5, 2))}}, "plausible range"),
        ({"shapes": {"scale": Shape()}}, "cannot call a shape 'scale'"),
        ({"shapes": {"cdf": Shape()}}, "cannot call a shape 'cdf'"),
        ({"fixed": {"mu": 0}}, "fixes 'mu'"),
        ({"fixed": {"scale": 0}}, "fixes scale at 0"),
        ({"twin": Twin("normal")}, "one shape"),
        (
            {
                name: getattr(Family, name)
                for name in ("cdf", "logcdf", "sf", "logsf", "pdf", "logpdf")
            },
            "no cdf",
        ),
    ],
)
def test_a_bad_declaration_is_refused(attributes, told):
    with pytest.raises(PluginError, match=told):
        Registry(entry_points=False).register(type("Bad", (Bell,), attributes))


def test_a_twin_must_be_registered():
    orphan = type("Orphan", (Weibull,), {"name": "orphan", "twin": Twin("nothing")})
    with pytest.raises(PluginError, match="twin of orphan"):
        Registry(entry_points=False).model(orphan)


def test_objects_name_models():
    model = Registry(entry_points=False).model
    assert (str(model(Weibull)), model(Weibull).twin) == ("weibull", GumbelMin)
    assert model(Weibull(shape=2)).given == {"loc": 0, "shape": 2}
    assert model(ModelSpec(Weibull, {"scale": 3})).twin is GumbelMin
    assert str(model(model("weibull:loc=free"))) == "weibull:loc=free"
    for wrong in (None, 3, ["weibull"], int, ModelSpec(Weibull, {"scale": -1})):
        with pytest.raises(InputError):
            model(wrong)


def test_pickling_keeps_what_was_registered(install_plugin):
    install_plugin("good", RAYLEIGH)
    registry = Registry()
    registry.register(Bell)
    copy = pickle.loads(pickle.dumps(registry))
    assert copy.families == registry.families
    assert {"bell", "rayleigh"} <= set(copy.families)


def test_threads_all_wait_for_a_slow_plugin(install_plugin):
    install_plugin("slow", f"import time; time.sleep(0.1)\n{RAYLEIGH}")
    registry = Registry()
    with ThreadPoolExecutor(8) as pool:
        models = list(pool.map(registry.model, ["rayleigh"] * 8))
    assert len({model.family for model in models}) == 1
    assert registry.problems == ()


def test_built_in_families_import_nothing_heavy():
    script = (
        "import sys; from nextfail.registry import Registry; Registry().model('gamma');"
        "print(*{'scipy.stats', 'scipy.optimize', 'scipy.integrate', 'pytest'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


@pytest.mark.parametrize(
    ("text", "reported"),
    [(b"[console_scripts]\nno sign\n", False), (b"\xff\xfe", False), (b"[nextfail]\nbad\n", True)],
)
def test_another_packages_malformed_metadata_hides_nothing(
    install_plugin, tmp_path, text, reported
):
    install_plugin("good", RAYLEIGH)
    install_plugin("other", "")
    (tmp_path / "nextfail_other-1.dist-info" / "entry_points.txt").write_bytes(text)
    registry = Registry()
    assert "rayleigh" in registry.families
    assert ["nextfail-other has a malformed" in told for told in registry.problems] == (
        [True] * reported
    )
