import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None)


def near(figure, error, truth):
    return np.all(np.abs(figure - np.asarray(truth)) < 4 * error)


def test_the_exponential_has_closed_forms_for_every_figure():
    n, r, tests, scale = 20, 9, 20_000, 25
    study = SERVICE.simulate(
        "exponential:scale=25", n, r, ranks=[10, 20], methods="pivot", tests=tests
    )
    found = study.methods["pivot"]
    gaps = scale / np.arange(n - r, 0, -1)
    wait, variance = np.cumsum(gaps)[[0, -1]], np.cumsum(gaps**2)[[0, -1]]
    mspe = variance + wait**2 / r
    assert near(found.actual, found.actual_error, wait + sum(scale / np.arange(n - r + 1, n + 1)))
    assert near(found.bias, found.bias_error, 0)
    assert near(found.mspe, found.mspe_error, mspe)
    assert found.bias_error == pytest.approx(np.sqrt(mspe / tests), rel=0.05)
    assert near(found.coverage, found.coverage_error, 0.95)
    assert found.coverage_error == pytest.approx(np.sqrt(0.95 * 0.05 / tests), rel=0.06)
    # The next wait over its estimated mean is F(2, 2r). The pivot's own error is about 0.7%.
    width = wait[0] * np.ptp(stats.f.ppf([0.025, 0.975], 2, 2 * r))
    assert found.width[0] == pytest.approx(width, rel=0.025)
    estimate = found.estimates["scale"]
    assert (estimate.true, found.estimator) == (scale, "blue")
    assert near(estimate.mean, estimate.mean_error, scale)
    assert near(estimate.mse, estimate.mse_error, scale**2 / r)


def test_barakats_exponential_study_as_corrected():
    law = "weibull:shape=1,scale=25"
    study = SERVICE.simulate(law, 100, 50, ranks=100, family=law, methods="exponential", tests=400)
    found = study.methods["exponential"]
    assert near(found.mspe, found.mspe_error, 1016)
    assert near(
        found.predicted, found.predicted_error, 25 * (special.digamma(101) + np.euler_gamma)
    )
    assert (found.coverage, found.estimates) == (None, {})


def test_one_matrix_product_scores_as_single_forecasts_do():
    study = SERVICE.simulate("weibull:shape=2", 12, 6, methods="blip/pivot,blip/marginal", tests=25)
    quick, slow = study.methods.values()
    for name in ("actual", "predicted", "bias", "bias_error", "mspe", "mspe_error"):
        assert getattr(quick, name) == pytest.approx(getattr(slow, name), rel=1e-9)


@pytest.mark.parametrize(
    ("law", "family"),
    [
        ("weibull:shape=2,scale=25", "weibull"),
        ("weibull:shape=2,loc=5", "weibull:loc=5"),
        ("weibull:shape=2,loc=free", "weibull:shape=2,loc=free"),
        ("xlindley:psi=1,scale=3", "xlindley:psi=1"),
        ("beta:a=2,b=3,scale=10", "beta:scale=10"),
        ("normal:loc=5", "normal"),
        (stats.fatiguelife(0.5, scale=9), "scipy.fatiguelife"),
    ],
)
def test_the_model_that_is_fitted_by_default(law, family):
    assert SERVICE.simulate(law, 12, 10, methods="uniform", tests=2).family == family


def test_the_names_of_methods():
    study = SERVICE.simulate(
        "normal", 6, 4, methods=["BLUP", " exact", "auto", "mean/auto"], tests=2
    )
    used = {name: (each.method, each.interval) for name, each in study.methods.items()}
    assert used == {
        "blup": ("blup", "none"),
        "exact": ("blup", "exact"),
        "auto": ("blup", "exact"),
        "mean/auto": ("mean", "exact"),
    }
    assert study.ranks.tolist() == [5, 6]


def test_a_billion_units_and_a_limit_law():
    huge = SERVICE.simulate("exponential", 10**9, 5, ranks=[6, 10**9], methods="blup", tests=4000)
    found = huge.methods["blup"]
    assert near(found.actual, found.actual_error, [6e-9, np.log(1e9) + np.euler_gamma])
    found = SERVICE.simulate("l3", None, 5, methods="pivot", tests=4000).methods["pivot"]
    assert near(found.actual, found.actual_error, special.digamma(found.ranks))
    assert near(found.coverage, found.coverage_error, 0.95)


def test_another_family_has_estimates_but_no_truth():
    study = SERVICE.simulate("lognormal:shape=1", 50, 15, family="weibull", methods="pivot")
    found = study.methods["pivot"]
    assert found.coverage[-1] < 0.8
    assert found.estimates["shape"].true is found.estimates["shape"].mse is None
    average = SERVICE.simulate("lognormal:shape=1", 9, 5, family="auto", tests=2)
    assert (average.family, average.methods["auto"].estimates) == ("auto", {})


def test_failed_fits_are_counted():
    # A Weibull cannot be fitted where the least of 10 normal values is negative.
    study = SERVICE.simulate(
        "normal:loc=1.5", 10, 5, family="weibull", methods="blup,uniform", tests=120
    )
    share = 1 - stats.norm.cdf(1.5) ** 10
    for found in study.methods.values():
        assert found.failed == study.methods["blup"].failed == 120 - found.answered
        assert near(found.failed / 120, np.sqrt(share * (1 - share) / 120), share)
        assert np.isfinite(found.mspe).all()
    assert f"no answer in {found.failed} of 120" in study.warnings[0]
    assert "outside the support" in study.warnings[0]


def test_a_method_that_never_answers_does_not_cost_the_others():
    law = "pareto:shape=0.8"
    study = SERVICE.simulate(law, 10, 5, family=law, methods="mean,uniform", tests=5)
    assert (study.methods["mean"].failed, study.methods["mean"].bias) == (5, None)
    assert study.methods["uniform"].answered == 5
    assert "no variance" in study.warnings[0]
    assert "No test gave an answer" in repr(study)
    with pytest.raises(nf.FitError, match=r"None of the 5 tests.*no finite mean"):
        SERVICE.simulate(law, 10, 5, family=law, methods="mean", tests=5)


def test_unbounded_intervals_are_counted():
    law = "exponential:scale=2"
    study = SERVICE.simulate(
        law, 20, 9, ranks=[10, 17, 20], family=law, methods="uniform/normal-approx", tests=100
    )
    found = study.methods["uniform/normal-approx"]
    # Formula (8) leaves the unit interval when F at the last failure, a Beta(9, 12), is high.
    spread = stats.norm.ppf(0.975) * stats.beta.std(17, 4)
    share = stats.beta.sf(1 - spread / (1 - 8 / 12), 9, 12)
    assert found.unbounded[[0, 2]].tolist() == [0, 100]
    assert near(found.unbounded[1] / 100, np.sqrt(share * (1 - share) / 100), share)
    assert np.isfinite(found.width).tolist() == [True, True, False]
    assert found.below_elapsed[0] == 100
    assert "no end" in study.warnings[0]
    row = json.loads(json.dumps(study.to_dict(), allow_nan=False))["methods"]
    assert row["uniform/normal-approx"]["ranks"][2]["width"] is None


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_one_sided_bounds(side):
    study = SERVICE.simulate("normal", 10, 5, methods="pivot", level=0.8, side=side, tests=4000)
    found = study.methods["pivot"]
    assert near(found.coverage, found.coverage_error, 0.8)
    assert (found.unbounded == 4000 * (side == "lower")).all()
    assert not study.warnings


def test_a_mean_that_one_test_makes_is_flagged():
    study = SERVICE.simulate("weibull:shape=0.5", 100, 2, ranks=100, methods="blup")
    assert "One test makes over half of the MSPE" in study.warnings[0]


def test_a_broken_store_is_told_and_blocks_nothing(tmp_path):
    (tmp_path / "notes.db").write_text("not a database, though long enough to be looked at")
    study = nf.PredictionService(tmp_path / "notes.db").simulate("normal", 6, 3, methods="blup")
    assert study.methods["blup"].answered == 1000
    assert "notes.db" in study.warnings[0]


def split_run(executor=None, seed=7):
    settings = {"methods": "blup/pivot,uniform/marginal", "tests": 45, "executor": executor}
    return SERVICE.simulate("weibull:shape=2", 8, 4, seed=seed, **settings).to_dict()


def test_threads_and_processes_give_the_very_same_result():
    inline = split_run()
    with ThreadPoolExecutor(3) as threads:
        assert split_run(threads) == inline
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert split_run(processes) == inline
    assert split_run(seed=8)["methods"] != inline["methods"]


def test_a_dask_cluster_gives_the_very_same_result():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert split_run(client.get_executor(pure=False)) == split_run()


def test_progress_runs_from_nothing_to_all_and_the_result_pickles():
    calls = []
    study = nf.simulate(
        "normal", 6, 3, methods="blup", tests=5000, progress=lambda *c: calls.append(c)
    )
    assert calls == [(done, len(calls) - 1) for done in range(len(calls))]
    assert len(calls) > 2
    assert pickle.loads(pickle.dumps(study)).to_dict() == study.to_dict()
    assert "MSPE" in repr(study.methods["blup"])


@pytest.mark.parametrize(
    ("law", "n", "r", "settings", "words"),
    [
        ("weibull", 10, 5, {}, "every shape"),
        ("auto", 10, 5, {}, "single one"),
        ("normal", None, 5, {}, "give `n`"),
        ("l3", None, 5, {"family": "normal"}, "give `n`"),
        ("normal", 5, 5, {}, "`r` below n"),
        ("normal", 5, 1, {}, "raise `r`"),
        ("normal", 10, 5, {"ranks": 5}, "already failed"),
        ("normal", 10, 5, {"ranks": 11}, "no rank 11"),
        ("normal", 10, 5, {"tests": 1}, "`tests` cannot be 1"),
        ("normal", 10, 5, {"methods": "blub"}, "did you mean blup"),
        ("normal", 10, 5, {"methods": "exact/blup"}, "no method 'exact'"),
        ("normal", 10, 5, {"methods": []}, "at least one"),
        ("normal", 10, 5, {"seed": -1}, "seed"),
        ("gamma:shape=2", 10, 5, {"methods": "blup"}, "every shape known"),
        ("gamma:shape=2", 10, 5, {"methods": "exact"}, "No exact interval"),
        ("pareto:shape=0.001", 10, 5, {}, "floating point"),
    ],
)
def test_refusals(law, n, r, settings, words):
    with pytest.raises(nf.InputError, match=words):
        SERVICE.simulate(law, n, r, **settings)


@pytest.mark.parametrize(
    ("side", "missed", "never"),
    [("lower", "too_early", "too_late"), ("upper", "too_late", "too_early")],
)
def test_each_side_has_its_own_misses(side, missed, never):
    found = nf.simulate("normal", 10, 5, ranks=8, methods="pivot", side=side, tests=4000).methods[
        "pivot"
    ]
    assert getattr(found, missed) == pytest.approx([0.05], abs=0.012)
    assert getattr(found, never).tolist() == [0]


@pytest.mark.parametrize("clock", [{"stop": 50}, {"inspect": [20, 35, 50]}])
def test_a_clock_stops_each_test_and_a_rank_counts_while_it_is_to_come(clock):
    truth, settings = (
        "exponential:scale=100",
        {"ranks": [4, 10], "methods": "median/plug-in", "tests": 300},
    )
    study = nf.simulate(truth, 10, family=truth, **clock, **settings)
    found = study.methods["median/plug-in"]
    # Given k failures by 50, the rest wait their exponential spacings.
    for at, rank in enumerate((4, 10)):
        k = np.arange(rank)
        waits = [np.sum(100 / (10 - np.arange(seen, rank))) for seen in k]
        expected = 50 + np.average(waits, weights=stats.binom.pmf(k, 10, -np.expm1(-0.5)))
        assert abs(found.actual[at] - expected) < 3.5 * found.actual_error[at]
    assert (study.r, study.stop, found.coverage.min() > 0.88) == (None, 50, True)


def test_a_test_needs_one_way_to_stop(refusal):
    assert "one way to stop" in refusal(nf.simulate, "normal", 10, 5, stop=1)
    assert "one way to stop" in refusal(nf.simulate, "normal", 10)
