"""Every front end follows from one declaration of a question."""

import inspect
import json
from dataclasses import KW_ONLY, fields
from pathlib import Path
from typing import Annotated

import jsonschema
import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail.api.methods import method
from nextfail.cli import main, program
from nextfail.cli.questions import command_of
from nextfail.io.table.source import File
from nextfail.options import Option
from nextfail.requests import analyses, decisions, schema
from nextfail.requests.base import request
from nextfail.requests.questions import QUESTIONS, answer, options_of
from nextfail.requests.report import ReportRequest

EXAMPLES = Path(__file__).parents[2] / "examples"
OVEN = "hours,Temp (°C)\n90,125\n140,125\n210,125\n700,85\n1100,85\n1500,85\n"


def printed(*words, **settings):
    return CliRunner().invoke(main, [*map(str, words), "--format", "json"], **settings)


def test_one_declaration_gives_an_argument_a_flag_and_a_schema(monkeypatch):
    @request
    class Doubled(analyses.FitRequest):
        """Fit at another level."""

        _: KW_ONLY
        odds: Annotated[float, Option("The odds that the bounds hold.")] = 19

        def _analyse(self, sample, context):
            return self.like(analyses.FitRequest, level=self.odds / (1 + self.odds)).run(
                context_of(context)
            )

    def context_of(context):
        return nf.PredictionService(None, context.registry)._resources

    monkeypatch.setitem(QUESTIONS, "doubled", Doubled)
    call = method("doubled", Doubled)
    assert call(nf.PredictionService(None), [1, 2, 4], 5, "exponential", odds=9).level == 0.9
    assert "odds: The odds that" in call.__doc__
    words = [
        "--times",
        "1,2,4",
        "--n",
        "5",
        "--family",
        "exponential",
        "--odds",
        "3",
        "--format",
        "json",
    ]
    assert json.loads(CliRunner().invoke(command_of("doubled"), words).stdout)["level"] == 0.75
    assert schema.decoded(Doubled, b'{"odds": 4}')["odds"] == 4


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_front_ends_offer_the_same_options(name):
    kind = QUESTIONS[name]
    flags = {each.name for each in command_of(name).params}
    described = schema.json_schema(kind)
    jsonschema.Draft202012Validator.check_schema(described)
    properties = described["$defs"][kind.__name__]["properties"]
    assert properties.keys() == options_of(kind).keys()
    assert properties.keys() - {"data"} <= flags
    assert program._COMMANDS[name] == kind.__doc__.splitlines()[0]
    arguments = inspect.signature(
        getattr(nf, {"moments": "moment_table"}.get(name, name))
    ).parameters
    assert "options" in arguments or kind.declared().keys() <= arguments.keys()


def test_a_json_body_gives_what_the_command_prints():
    body = {"data": {"name": "x", "text": OVEN}, "n": 6, "family": "weibull", "percent": 10}
    body |= {"stress": {"temp": "arrhenius"}, "use": {"temp": 55}}
    kind = QUESTIONS["life"]
    jsonschema.validate(body, schema.json_schema(kind))
    given = schema.decoded(kind, json.dumps(body).encode())
    result = answer(kind, given, nf.PredictionService(None)._resources)
    words = "life - --n 6 --family weibull --percent 10 --stress 2=arrhenius --use 2=55"
    assert result.to_dict() == json.loads(printed(*words.split(), input=OVEN).stdout)
    assert result.condition == "Temp (°C)=55"


def test_python_finds_a_stress_by_its_header_without_the_unit():
    sample = nf.read_sample(File("", OVEN.encode()), n=6)
    short, whole = (
        nf.life(sample, family="weibull", stress={name: "arrhenius"}, use={name: 55})
        for name in ("temp", "Temp (°C)")
    )
    assert short.to_dict() == whole.to_dict()


@pytest.mark.parametrize(
    ("body", "code", "option"),
    [
        ('{"future": "plan.csv"}', "bad-value", "future"),
        ('{"data": "records.csv"}', "bad-value", "data"),
        ('{"data": {"name": "records.csv"}}', "bad-value", "data"),
        ('{"data": {"base64": "?"}}', "bad-value", "data"),
        ('{"db": "tables.db"}', "bad-value", "db"),
        ('{"side": "left"}', "bad-value", "side"),
        ("[", "bad-value", None),
    ],
)
def test_a_body_names_no_path_and_has_no_stray_key(body, code, option):
    with pytest.raises(nf.InputError) as caught:
        schema.decoded(QUESTIONS["count"], body.encode())
    assert (caught.value.code, caught.value.option) == (code, option)


def test_a_request_never_opens_a_path(tmp_path):
    (plan := tmp_path / "plan.csv").write_text("units\n4321\n")
    options = {"horizon": 1, "every": 1, "future": str(plan)}
    assert nf.count([1, 2, 4], 5, "exponential", **options).future == 4321
    with pytest.raises(nf.InputError, match="no column of numbers"):
        analyses.CountRequest([1, 2, 4], 5, **options).run(nf.PredictionService(None)._resources)


def test_every_option_of_a_report_reaches_each_question_that_has_it():
    parts = [analyses.PredictRequest, analyses.CountRequest, analyses.LifeRequest]
    parts += [decisions.RiskRequest, decisions.ReplaceRequest, decisions.ContrastRequest]
    own = {each.name for each in fields(ReportRequest)}
    assert own - {"title", "compare", "backtest"} | {"records"} == {
        f.name for part in parts for f in fields(part)
    }


def test_a_reports_backtest_takes_a_mode_as_cured():
    lives = {"wear": [50, 60, 70, 80, 90, 100], "seal": [55, 65, 75, 85, 95]}
    times, modes = [*lives["wear"], *lives["seal"]], ["wear"] * 6 + ["seal"] * 5
    sample = nf.Sample.from_intervals(
        [*times, 120], [*times, None], [1] * 11 + [400], modes=[*modes, ""]
    )
    asked = ReportRequest(sample, family="weibull", without="seal", backtest=True)
    past = asked.run(nf.PredictionService(None)._resources).results[-1]
    for each in past.forecasts:
        assert each.actual == sum(each.cut < t <= each.cut + each.horizon for t in lives["wear"])
    assert "cured-mode" in past.warning_codes


def test_python_has_groups_reports_and_families():
    file = EXAMPLES / "oven.csv"
    samples = nf.read_groups(file, "celsius")
    fits = nf.PredictionService(None).by_group("fit", samples, family="weibull")
    command = printed("fit", file, "--db", "none", "--group-by", "celsius", "--family", "weibull")
    assert fits.to_dict() == json.loads(command.stdout)
    assert nf.families().to_dict() == json.loads(printed("families").stdout)
    page = nf.report({"A": [41, 77, 102], "B": [5, 9, 30]}, n=9, family="weibull", by=200)
    assert page.count("<h2>A</h2>") == page.count("<h2>B</h2>") == 1
    assert page.count("How many more will fail</h3>") == 2
