import json
import math

import numpy as np
import pytest

from reliability_app.stats.mcf import mean_cumulative_function
from reliability_app.stats.power_law import fit_power_law
from reliability_app.stats.recurrent import Recurrences
from reliability_app.stats.results import InvalidDataError, NoEstimate
from reliability_app.stats.trend import laplace_test, lewis_robinson_test, mil_hdbk_189_test

pytestmark = pytest.mark.filterwarnings("error")

TREND_TESTS = [laplace_test, lewis_robinson_test, mil_hdbk_189_test]


@pytest.fixture(scope="module")
def published(shared):
    cases = json.loads((shared / "reference" / "life_data.json").read_text(encoding="utf-8"))
    return {
        case["name"]: (
            [Recurrences(s["events"], s["end"], case["terminated"] == "failure") for s in case["systems"]],
            case["expected"],
        )
        for case in cases
        if case["kind"] == "recurrent"
    }


def test_published_records_give_the_published_figures(published):
    assert len(published) == 5
    for records, expected in published.values():
        laplace, handbook, fit = laplace_test(records), mil_hdbk_189_test(records), fit_power_law(records)
        found = {
            "laplace": {"U": laplace.statistic, "p_two_sided": laplace.p_value},
            "mil_hdbk_189": {
                "chi2": handbook.statistic,
                "df": handbook.degrees_of_freedom,
                "p_two_sided": handbook.p_value,
            },
            "crow_amsaa": {"beta": fit.shape, "lambda": fit.coefficient, "loglik": fit.loglik},
        }
        for method, figures in found.items():
            assert figures == pytest.approx(expected[method], rel=1e-5, abs=0)
        assert fit.n_failures == expected["n_events"]
        for age, mean in expected.get("mcf", []):
            assert mean_cumulative_function(records).at(age) == pytest.approx(mean)


@pytest.mark.parametrize("trend_test", TREND_TESTS)
@pytest.mark.parametrize(
    ("name", "direction"),
    [("uss_halfbeak", "deteriorating"), ("uss_grampus", None), ("crow_amsaa_22", "improving")],
)
def test_published_trends_are_found(published, trend_test, name, direction):
    assert trend_test(published[name][0]).direction == direction


def test_one_cluster_fools_laplace_but_not_lewis_robinson():
    records = [Recurrences([100, 500, *range(900, 910)], 1000)]
    assert laplace_test(records).direction == "deteriorating"
    assert "clusters" in laplace_test(records).sentence
    assert lewis_robinson_test(records).direction is None


def test_a_machine_that_went_quiet_is_improving():
    ages = np.random.default_rng(1).uniform(0, 1000, 20)
    assert lewis_robinson_test([Recurrences(ages, 6000)]).direction == "improving"


def test_clockwork_failures_are_no_trend():
    assert lewis_robinson_test([Recurrences(np.arange(1, 21) * 100, 2001)]).direction is None


def test_a_short_record_is_said_to_prove_little():
    assert "so few failures" in laplace_test([Recurrences([3, 5], 9)]).sentence


def test_a_failure_at_age_zero_counts_for_laplace_and_stays_out_of_the_power_law():
    with_zero, without = [Recurrences([0, 20, 70], 100)], [Recurrences([20, 70], 100)]
    assert laplace_test(with_zero).statistic == pytest.approx((90 - 150) / (100 * math.sqrt(3 / 12)))
    assert fit_power_law(with_zero) == fit_power_law(without)
    assert mil_hdbk_189_test(with_zero) == mil_hdbk_189_test(without)


@pytest.mark.parametrize("method", [*TREND_TESTS, fit_power_law, mean_cumulative_function])
@pytest.mark.parametrize("records", [[], [Recurrences([], 10)], [Recurrences([0], 0)]])
def test_without_failures_in_operating_time_the_result_says_why(method, records):
    assert "failure" in method(records).reason


def test_a_lone_failure_at_the_end_gives_no_power_law():
    assert isinstance(fit_power_law([Recurrences([10], 10)]), NoEstimate)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([11], 10), "after the end"),
        (([-1], 10), "zero or more"),
        (([math.nan], 10), "finite"),
        (([1], math.inf), "finite"),
        (([1], 10, True), "must end at its last failure"),
    ],
)
def test_an_impossible_record_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InvalidDataError, match=cause):
        Recurrences(*arguments)


def test_a_failure_past_the_end_by_rounding_alone_is_kept():
    assert Recurrences([0.1 + 0.2], 0.3).events.tolist() == [0.3]


def test_the_power_law_forecasts_from_the_present_age():
    fit = fit_power_law([Recurrences([100 * math.exp(-0.25), 100 * math.exp(-0.75)], 100)])
    assert fit.shape == pytest.approx(2)
    assert fit.expected_failures(100) == pytest.approx(2)
    assert fit.expected_failures([0, 100], age=100) == pytest.approx([0, 6])
    assert fit.failure_rate(100) == pytest.approx(0.04)


@pytest.mark.parametrize("ends", [[2.5], [0.5, 1, 1.5, 2]])
def test_the_power_law_bounds_hold_the_true_shape_nine_times_in_ten(ends):
    rng = np.random.default_rng(2)
    fits = [
        fit_power_law([Recurrences(end * np.sqrt(rng.random(rng.poisson(end**2))), end) for end in ends])
        for _ in range(1000)
    ]
    bounds = [fit.shape_bounds for fit in fits if not isinstance(fit, NoEstimate)]
    assert 0.87 < np.mean([bound.lower < 2 < bound.upper for bound in bounds]) < 0.93


def test_the_mcf_band_is_that_of_the_plain_lawless_nadeau_sum():
    rng = np.random.default_rng(3)
    ends = rng.integers(5, 20, 12)
    records = [Recurrences(rng.integers(0, end + 1, rng.choice([0, 15])), end) for end in ends]
    curve = mean_cumulative_function(records)
    failures = np.array([[np.sum(record.events == age) for age in curve.ages] for record in records])
    watched = ends[:, None] >= curve.ages
    machines = watched.sum(axis=0)
    deviations = np.cumsum(watched * (failures - failures.sum(axis=0) / machines) / machines, axis=1)
    robust, poisson = (deviations**2).sum(axis=0), np.cumsum(failures.sum(axis=0) / machines**2)
    assert (robust > poisson).any()
    mean = curve.failures.estimate
    upper = mean * np.exp(1.6448536 * np.sqrt(np.maximum(robust, poisson)) / mean)
    assert curve.failures.upper == pytest.approx(upper)


def test_the_mcf_of_one_machine_counts_its_failures_and_still_has_a_band():
    curve = mean_cumulative_function([Recurrences([2, 5, 5], 9)])
    assert curve.at([1, 2, 5, 9]).tolist() == [0, 1, 3, 3]
    assert (curve.failures.lower < curve.failures.estimate).all()
