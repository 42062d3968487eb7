"""The grammar of a model's name."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nextfail.errors import InputError
from nextfail.registry import Registry

REGISTRY = Registry(entry_points=False)
FUZZ = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    ("spec", "fixed", "free"),
    [
        ("xlindley:psi=4", {"psi": 4}, ("loc", "scale")),
        ("weibull", {"loc": 0}, ("shape", "scale")),
        ("weibull:", {"loc": 0}, ("shape", "scale")),
        ("weibull:shape=2,loc=free", {"shape": 2}, ("loc", "scale")),
        ("weibull:shape=9.1973,scale=47.7383", {"loc": 0, "shape": 9.1973, "scale": 47.7383}, ()),
        (" Weibull : Shape = 2e0 , LOC = Free ", {"shape": 2}, ("loc", "scale")),
        ("beta:scale=100,loc=-5", {"loc": -5, "scale": 100}, ("a", "b")),
        ("normal:scale=free", {}, ("loc", "scale")),
    ],
)
def test_what_is_given_is_fixed(spec, fixed, free):
    model = REGISTRY.model(spec)
    assert (model.given, model.free) == (fixed, free)


@pytest.mark.parametrize(
    ("spec", "told"),
    [
        ("weibul", "did you mean weibull?"),
        ("log-normal", "did you mean lognormal?"),
        ("gumbel_min", "did you mean gumbel-min?"),
        ("zzz", "choose from weibull, "),
        ("weibull:shap=2", "did you mean shape?"),
        ("weibull:location=2", "did you mean loc?"),
        ("weibull:k=2", "use shape, loc or scale."),
        ("weibull:shape=2,shape=3", "twice"),
        ("weibull:loc=free,loc=3", "twice"),
        ("weibull:shape=2,5", "a point for decimals"),
        ("weibull:2", "NAME=NUMBER"),
        ("weibull:shape=", "NAME=NUMBER"),
        ("weibull:shape=two", "finite number"),
        ("weibull:shape=nan", "finite number"),
        ("weibull:loc=1e999", "finite number"),
        ("weibull:shape=0", "above 0"),
        ("weibull:scale=-1", "above 0"),
        ("gamma-mixture:weight=1", "between 0 and 1"),
        ("weibull,shape=2", "after a colon"),
        ("", "write a name"),
        ("auto", "a single one"),
    ],
)
def test_a_mistake_is_named(spec, told):
    with pytest.raises(InputError) as caught:
        REGISTRY.model(spec)
    assert told in str(caught.value)


NAMES = st.sampled_from(sorted(REGISTRY.families))
KEYS = st.sampled_from(["loc", "scale", "shape", "psi", "a", "weight"]) | st.text(max_size=4)
VALUES = st.floats().map(repr) | st.just("free") | st.text(max_size=4)
SETTINGS = st.lists(st.builds("{}={}".format, KEYS, VALUES), max_size=3).map(",".join)


@FUZZ
@given(st.text() | st.builds("{}:{}".format, NAMES, SETTINGS | st.text()))
def test_any_text_gives_a_valid_model_or_one_short_line(spec):
    try:
        model = REGISTRY.model(spec)
    except InputError as error:
        assert str(error).isprintable()
        assert len(str(error)) < 1000
    else:
        assert all(math.isfinite(value) for value in model.given.values())
        assert model.given.get("scale", 1) > 0
        assert set(model.given) <= set(model.parameters)


@FUZZ
@given(NAMES, st.data())
def test_a_model_is_read_back_from_its_own_name(name, data):
    keys = (*REGISTRY.families[name].shapes, "loc", "scale")
    values = st.floats(0, 1, exclude_min=True, exclude_max=True) | st.just("free")
    chosen = data.draw(st.dictionaries(st.sampled_from(keys), values))
    model = REGISTRY.model(f"{name}:{','.join(f'{k}={v}' for k, v in chosen.items())}")
    assert {key: model.given.get(key, "free") for key in chosen} == chosen
    assert REGISTRY.model(str(model)).given == model.given


@pytest.mark.parametrize(
    ("spec", "code"),
    [
        ("weibul", "bad-value"),
        ("weibull:shape=3..2", "bad-value"),
        ("weibull:shape=2,shape=3", "conflict"),
        ("weibull+lognormal", "unsupported"),
        ("scipy.poisson", "unsupported"),
    ],
)
def test_a_refusal_names_its_kind_and_its_option(spec, code):
    with pytest.raises(InputError) as caught:
        Registry().model(spec)
    assert (caught.value.code, caught.value.option) == (code, "family")
    assert ("weibull" in (caught.value.choices or ())) == (spec == "weibul")
