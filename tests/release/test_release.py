"""Holds the product to what was released: its names, arguments, flags, fields and answers.

Each record is named for a release, and was written by running this file on that release's code:
`python test_release.py RELEASE`. The interface may only grow. An answer may change only as a
corrected result or an improvement of `auto`: rewrite it with `python test_release.py RELEASE CASE`,
and give the reason in the commit.
"""

import csv
import functools
import inspect
import json
import math
import sys
from pathlib import Path

import click
import numpy as np
import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = Path(__file__).parents[1] / "io" / "files"

CABLE = [32.0, 35.4, 36.2, 39.8, 41.2, 43.3, 45.5, 46.0, 46.2]
WEAR = [41, 77, 102, 150, 163, 201, 240, 255, 290, 318]
RANKS = [11, 15, 20]


def progressive():
    return nf.Sample([0.19, 0.78, 0.96, 1.31, 2.78, 4.85], removed=[0, 0, 3, 0, 3, 5])


def doubly_censored():
    return nf.Sample([8.2, 8.4, 9.1, 9.8, 9.9], 10, ranks=[3, 4, 5, 6, 7])


def fleet():
    return nf.read_sample(EXAMPLES / "fleet.csv", in_service=True)


def predict(family, times=WEAR, n=20, ranks=RANKS, **settings):
    return lambda: nf.predict(times, n, family, ranks=ranks, **settings)


ANSWERS = {
    **{
        f"predict-{family}": predict(family)
        for family in (
            *("weibull", "lognormal", "loglogistic", "exponential", "normal", "logistic"),
            *("gumbel-min", "gumbel-max", "pareto", "gamma", "mke", "xlindley:psi=4", "auto"),
            *("exponential:loc=free", "weibull:shape=2", "weibull:scale=400", "scipy.laplace"),
            *("weibull:shape=2,scale=400", "weibull:loc=free", "normal:loc=300", "l3"),
        )
    },
    **{
        f"method-{method}": predict("weibull", method=method, interval="plug-in")
        for method in ("blip", "exponential", "uniform", "mean", "median", "ablup", "ablip")
    },
    **{
        f"interval-{interval}": predict("lognormal", interval=interval, level=0.9)
        for interval in ("pivot", "normal-approx", "marginal", "none")
    },
    "predict-mixture": predict("gamma-mixture", ranks=[11]),
    "predict-upper": predict("weibull", side="upper", level=0.99),
    "predict-lower": predict("normal", side="lower"),
    "predict-million": predict("weibull", n=10**6, ranks=[11, 5000]),
    "predict-elapsed": predict("weibull", elapsed=380),
    "predict-progressive": lambda: nf.predict(progressive(), family="weibull"),
    "predict-double": lambda: nf.predict(doubly_censored(), family="normal", method="median"),
    "predict-fleet": lambda: nf.predict(fleet(), family="weibull", ranks=fleet().r + 2),
    "predict-many": lambda: nf.predict_many([WEAR[:9], CABLE], 20, "weibull", interval="pivot"),
    **{
        f"fit-{family}-{method}": lambda f=family, m=method: nf.fit(CABLE, 20, f, method=m)
        for family, method in (
            *(("weibull", "auto"), ("weibull", "mle"), ("normal", "blie"), ("normal", "mle")),
            *(("gamma", "auto"), ("exponential", "mle"), ("exponential:loc=free", "mle")),
            ("auto", "auto"),
        )
    },
    "fit-progressive": lambda: nf.fit(progressive(), family="lognormal"),
    "fit-fleet": lambda: nf.fit(fleet(), family="weibull"),
    "count-weibull": lambda: nf.count(CABLE, 20, "weibull", by=55),
    "count-auto": lambda: nf.count(CABLE, 20, by=55),
    "count-gamma": lambda: nf.count(CABLE, 20, "gamma", horizon=5),
    "count-limit": lambda: nf.count(CABLE, None, "l3", by=50),
    "count-million": lambda: nf.count(WEAR, 10**6, "weibull", by=1000),
    "count-fleet": lambda: nf.count(fleet(), family="weibull", horizon=300),
    "count-plug-in": lambda: nf.count(fleet(), family="weibull", horizon=300, interval="plug-in"),
    "compare": lambda: nf.compare(CABLE, 20, ["weibull", "lognormal", "gamma"]),
    "plan": lambda: nf.plan("weibull:shape=2,scale=1000", 20, [5, 10]),
    "plan-gamma": lambda: nf.plan("gamma:shape=2", 20, 10),
    "simulate": lambda: nf.simulate("normal", 10, 5, methods="blup/pivot,exact", tests=20),
    "pivots": lambda: nf.pivot_table("xlindley:psi=1", 10, 6),
    "moments": lambda: nf.moment_table("gumbel-min", 5),
}

CABLE_FILE = "cable.csv --n 20"
COMMANDS = {
    "predict": f"predict {CABLE_FILE} --family weibull",
    "predict-auto": f"predict {CABLE_FILE}",
    "fit": f"fit {CABLE_FILE} --family weibull",
    "count": f"count {CABLE_FILE} --family weibull --by 55",
    "compare": f"compare {CABLE_FILE}",
    "plan": "plan weibull:shape=2 --n 20 --r 5",
    "simulate": "simulate normal --n 10 --r 5 --tests 4",
    "moments": "moments normal --n 4",
    "families": "families",
}

WEIBULL = "--family weibull"
METERS = "meters.csv --as-of 2025-12-31"
OVEN = "oven.csv --stress celsius=arrhenius"
GEARBOXES = "gearboxes.csv --mode-column mode"
READOUTS = "readouts.csv --n 77 --inspected"
LOTS = "--horizon 6 --every 2 --future 1300 --warranty 12 --cost 85"
FIELD_COMMANDS = {
    "life": f"life pumps.csv --n 20 {WEIBULL} --at 1000,2000 --age 500",
    "life-auto": "life pumps.csv --n 20 --percent 10 --side lower",
    "life-prior": "life pumps.csv --n 20 --family weibull:shape=2..3 --level 0.9",
    "life-no-failure": "life --times none --n 20 --elapsed 1000 --family weibull:shape=2",
    "life-inspected": f"life {READOUTS} {WEIBULL}",
    "life-late-entry": "life valves.csv --family lognormal",
    "life-modes": f"life {GEARBOXES} {WEIBULL}",
    "life-without": f"life {GEARBOXES} {WEIBULL} --without seal",
    "life-use": f"life {OVEN} {WEIBULL} --use celsius=40",
    "life-use-auto": f"life {OVEN} --use celsius=40 --percent 10",
    "life-cells": f"life oven.csv --stress celsius=factor {WEIBULL} --percent 50",
    "life-chart": f"life returns.csv {WEIBULL} --percent 1",
    "fit-stress": f"fit {OVEN} --family lognormal",
    "fit-power": f"fit oven.csv --stress celsius=power {WEIBULL}",
    "fit-modes": f"fit {GEARBOXES} {WEIBULL}",
    "fit-dates": f"fit {METERS} {WEIBULL} --unit years",
    "fit-rounded": f"fit --times 3,5,5,8,9 --n 12 --resolution 1 {WEIBULL}",
    "fit-groups": f"fit oven.csv --group-by celsius {WEIBULL} --method mle",
    "predict-new": f"predict pumps.csv --n 20 {WEIBULL} --new 5",
    "predict-cells": f"predict {OVEN} {WEIBULL} --ranks 20",
    "predict-modes": f"predict {GEARBOXES} {WEIBULL} --ranks 35",
    "predict-inspected": f"predict {READOUTS} --family lognormal --ranks 20",
    "predict-fraction": "predict boards.csv --family weibull:fraction=free --ranks 40",
    "predict-approximate": f"predict {CABLE_FILE} --family normal --method approx-blup --ranks 12",
    "count-chart": f"count returns.csv {LOTS} {WEIBULL} --drift none",
    "count-chart-auto": f"count returns.csv {LOTS}",
    "count-dates": f"count {METERS} --by 2026-06-30 {WEIBULL} --drift none",
    "count-drift": f"count {METERS} --unit months --horizon 6 --every 3 {WEIBULL}",
    "count-fleet": "count fleet.csv --in-service --horizon 500 --side upper",
    "count-new": f"count pumps.csv --n 20 {WEIBULL} --new 100 --by 1000 --cost 10",
    "count-modes": f"count {GEARBOXES} --by 4500 {WEIBULL}",
    "count-cells": f"count {OVEN} {WEIBULL} --by 3000",
    "count-fraction": "count boards.csv --by 5000 --family weibull:fraction=0.005..0.05",
    "compare-stress": f"compare {OVEN} --use celsius=40 --families weibull,lognormal",
    "backtest-failures": f"backtest pumps.csv --n 20 {WEIBULL} --cuts 2",
    "backtest-dates": f"backtest {METERS} {WEIBULL} --cuts 2 --drift none",
    "backtest-stresses": f"backtest {OVEN} {WEIBULL}",
    "demonstrate": "demonstrate --reliability 0.9 --level 0.9 --failures 0,1",
    "demonstrate-time": "demonstrate --reliability 0.9 --at 1000 --family weibull:shape=2 --n 6",
    "plan": "plan weibull:shape=2,scale=1000 --n 20,40 --r 5,10",
    "simulate-clock": "simulate weibull:shape=2,scale=9 --n 20 --stop 7 --ranks 18 --tests 3",
    "tables": "tables xlindley:psi=1 --n 4 --r 3",
}
READINGS = {
    **{name: {} for name in ("censored-one-is-failed.csv", "few-defective.csv", "left-right.csv")},
    **{name: {} for name in ("fleet-marked-c.csv", "last-inspected.csv", "nevada.csv", "old.xls")},
    **{name: {} for name in ("no-failure.csv", "number-of-events.csv", "strict.xlsx")},
    "dates.csv": {"as_of": "2026-01-01"},
    "late-entry.csv": {"failed": 1},
    "shipped.csv": {"layout": "failed-so-far"},
    "two-likely-times.csv": {"time_column": 2},
}


def printed(command, output_format):
    words = [str(EXAMPLES / word) if word.endswith(".csv") else word for word in command.split()]
    done = CliRunner().invoke(main, [*words, "--format", output_format])
    assert done.exit_code == 0, done.output
    return done.stdout


@functools.cache
def printed_json(command):
    return json.loads(printed(command, "json"))


def reading(name):
    sample = nf.read_sample(FILES / name, **READINGS[name])
    return sample.to_dict() | {"suspended": [part.tolist() for part in sample.suspended]}


# For each release: the calls whose answers are pinned, and the commands whose fields are.
RELEASES = {
    "28d1325": ({case: lambda f=call: f().to_dict() for case, call in ANSWERS.items()}, COMMANDS),
    "0a47e13": (
        {case: functools.partial(printed_json, line) for case, line in FIELD_COMMANDS.items()}
        | {f"read-{name}": functools.partial(reading, name) for name in READINGS},
        COMMANDS | FIELD_COMMANDS,
    ),
}


def each_case(part):
    cases = [(release, case) for release, parts in RELEASES.items() for case in parts[part]]
    return pytest.mark.parametrize(("release", "case"), cases)


def leaves(value, path=""):
    """Each value of nested lists and dicts, under its path."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def answer(release, case):
    """The numbers and the named choices of a result, without its prose and its long tables."""
    found = dict(leaves(RELEASES[release][0][case]()))
    bulky = ("/warnings", "/weights/", "/mspe/", "/distribution/", "/error")
    prose = ("/prior", "/history/", "/warning_codes/") if release != "28d1325" else ()
    return {path: v for path, v in found.items() if not any(p in path for p in bulky + prose)}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    plain = (int, float, str, tuple, type(None))
    return [
        [p.name, p.kind.name, repr(p.default) if isinstance(p.default, plain) else "..."]
        if p.default is not p.empty
        else [p.name, p.kind.name, None]
        for p in parameters
    ]


def python_interface():
    """Every public name, with its arguments if it can be called."""
    found = {}
    for name in nf.__all__:
        value = getattr(nf, name)
        if inspect.isclass(value) and issubclass(value, Exception):
            found |= {f"{name}<{base.__name__}": None for base in value.__mro__}
            continue
        is_result = hasattr(value, "to_dict") and name != "Sample"
        found[name] = None if is_result or name == "hookimpl" else signature(value)
        if inspect.isclass(value):
            for key in {*dir(value), *getattr(value, "__annotations__", ())}:
                if not key.startswith("_"):
                    member = getattr(value, key, None)
                    called = inspect.isfunction(member)
                    found[f"{name}.{key}"] = signature(member) if called else None
    return dict(sorted(found.items()))


def flags(command=main, path="nextfail"):
    context = click.Context(command)
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def output_fields(release, case):
    command = RELEASES[release][1][case]
    # The members of auto are not fields.
    paths = (path for path, _ in leaves(printed_json(command)) if "family_weights/" not in path)
    named = {"/".join(part for part in path.split("/") if not part.isdigit()) for path in paths}
    return {"json": sorted(named), "csv": next(csv.reader(printed(command, "csv").splitlines()))}


def record_path(release):
    return Path(__file__).with_name(f"{release}.json")


@functools.cache
def released(release):
    return json.loads(record_path(release).read_text(encoding="utf-8"))


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_and_argument_is_still_there(release):
    current = python_interface()
    for name, before in released(release)["python"].items():
        assert name in current
        if before is None:
            continue
        now = current[name]
        by_position = [entry for entry in before if entry[1].startswith("POSITIONAL")]
        # An argument that had to be given may have gained a default.
        needed = {entry[0] for entry in before if entry[2] is None}
        now = [[key, kind, None if key in needed else default] for key, kind, default in now]
        assert now[: len(by_position)] == by_position, name
        assert all(entry in now for entry in before), name
        added = [entry for entry in now if entry not in before]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_is_still_there(release):
    assert set(released(release)["flags"]) <= set(flags())


@each_case(1)
def test_every_field_and_column_is_still_there(release, case):
    before, now = released(release)["outputs"][case], output_fields(release, case)
    assert set(before["json"]) <= set(now["json"])
    assert now["csv"][: len(before["csv"])] == before["csv"]


@each_case(0)
def test_the_answer_is_the_released_one(release, case):
    now = answer(release, case)
    for path, before in released(release)["answers"][case].items():
        if isinstance(before, float):
            # Curvatures come from finite differences, and keep fewer digits than the rest.
            tolerance = 1e-3 if "covariance" in path or "standard_errors" in path else 1e-5
            assert math.isclose(now[path], before, rel_tol=tolerance, abs_tol=1e-9), path
        else:
            assert now[path] == before, path


def rewrite(release, *cases):
    """Record the answers of `cases` anew; with no record yet, write all of it."""
    answers, commands = RELEASES[release]
    if record_path(release).exists():
        record = released(release)
    else:
        outputs = {case: output_fields(release, case) for case in commands}
        record = {"python": python_interface(), "flags": list(flags()), "outputs": outputs}
        record["answers"], cases = {}, answers
    for case in cases:
        record["answers"][case] = {
            path: float(f"{value:.9g}") if isinstance(value, float) else value
            for path, value in answer(release, case).items()
        }
    parts = (
        f"{json.dumps(part)}: {json.dumps(entries)}"
        if part == "flags"
        else f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    record_path(release).write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        rewrite(*sys.argv[1:])
