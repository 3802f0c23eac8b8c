import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate

from reliability_app.stats.distributions import Exponential, Weibull
from reliability_app.stats.replacement import (
    age_for_reliability,
    optimal_overhaul,
    optimal_replacement,
    replacement_cost_rate,
)
from reliability_app.stats.results import InvalidDataError, NoEstimate

pytestmark = pytest.mark.filterwarnings("error")


def test_reference_cases_give_their_ages_and_costs(shared):
    cases = json.loads((shared / "reference" / "replacement_cases.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        best = optimal_replacement(
            Weibull(case["shape"], case["scale"]), case["cost_pm"], case["cost_failure"]
        )
        expected = case["expected"]
        assert best.saving_fraction == pytest.approx(expected.pop("saving_fraction"), abs=1e-8)
        for key, figure in expected.items():
            assert getattr(best, key) == (figure and pytest.approx(figure, rel=1e-8, abs=0)), case["name"]


@pytest.mark.parametrize("shape", [0.5, 1, 2.5, 12])
@pytest.mark.parametrize("age", [1, 300, 1500])
def test_the_cost_rate_is_the_cost_of_a_cycle_over_its_length(shape, age):
    model = Weibull(shape, 1000)
    survives = model.reliability(age)
    expected = (2 * survives + 9 * (1 - survives)) / integrate.quad(model.reliability, 0, age)[0]
    assert replacement_cost_rate(model, age, 2, 9) == pytest.approx(expected)


def test_no_age_on_a_grid_beats_the_optimum_in_any_unit():
    rng = np.random.default_rng(1)
    for shape, cost, unit in zip(*np.exp(rng.uniform([0, 0, -30], [3, 8, 30], (60, 3))).T, strict=True):
        model = Weibull(shape, unit)
        best, plain = optimal_replacement(model, 1, cost), optimal_replacement(Weibull(shape, 1), 1, cost)
        grid = replacement_cost_rate(model, unit * np.geomspace(1e-4, 100, 400), 1, cost)
        assert best.cost_rate <= grid.min() * (1 + 1e-12)
        assert best.cost_rate * unit == pytest.approx(plain.cost_rate)


@pytest.mark.parametrize(
    ("shape", "cost_planned", "cause"),
    [(1, 1, "does not rise"), (0.6, 1, "does not rise"), (3, 6, "costs as much"), (1.001, 1, "too mild")],
)
def test_running_to_failure_is_an_answer_with_a_reason(shape, cost_planned, cause):
    model = Weibull(shape, 100)
    best = optimal_replacement(model, cost_planned, 5)
    assert (best.optimal_age, best.saving_fraction) == (None, 0)
    assert best.cost_rate == pytest.approx(5 / model.mean)
    assert cause in best.reason


def test_extreme_models_and_costs_give_numbers():
    shapes, scales = [1e-3, 0.02, 1, 1 + 1e-12, 1.5, 400, 1e9], [1e-100, 1, 1e100]
    for shape, scale, cost in itertools.product(shapes, scales, [1e-30, 1e-6, 1 - 1e-12, 1e30]):
        model = Weibull(shape, scale)
        best, overhaul = optimal_replacement(model, cost, 1), optimal_overhaul(model, cost, 1)
        assert 0 <= best.saving_fraction <= 1
        assert 0 <= best.cost_rate <= best.run_to_failure_cost_rate < math.inf
        assert best.reason if best.optimal_age is None else 0 < best.optimal_age < math.inf
        assert isinstance(overhaul, NoEstimate) or 0 < overhaul.cost_rate < math.inf
        assert not np.isnan(replacement_cost_rate(model, [0, 1e-200, 1, 1e200, math.inf], cost, 1)).any()


@pytest.mark.parametrize("decide", [optimal_replacement, optimal_overhaul])
@pytest.mark.parametrize("cost", [0, -1, math.nan, math.inf])
def test_a_cost_that_is_no_positive_number_is_refused(decide, cost):
    with pytest.raises(InvalidDataError, match="cost of a failure"):
        decide(Weibull(2, 1), 1, cost)


@pytest.mark.parametrize("model", [Weibull(2.5, 1000), Exponential(40)])
def test_the_age_for_a_target_holds_that_reliability(model):
    assert model.reliability(age_for_reliability(model, 0.95)) == pytest.approx(0.95)
    with pytest.raises(InvalidDataError, match="between 0 and 1"):
        age_for_reliability(model, 95)


def test_the_overhaul_interval_balances_its_cost_against_the_repairs():
    best = optimal_overhaul(Weibull(3, 100), cost_overhaul=160, cost_failure=10)
    assert (best.interval, best.failures_per_interval, best.cost_rate) == pytest.approx((200, 8, 1.2))


def test_no_overhaul_pays_without_deterioration():
    assert "do not come faster" in optimal_overhaul(Weibull(1, 100), 1, 10).reason


@pytest.mark.parametrize("cost_planned", [0.01, 10, 200, 600, 950])
def test_every_shape_agrees_with_a_direct_minimisation(cost_planned):
    ages = np.append(0, np.geomspace(1e-6, 30, 40_000))
    for shape in [15.842827116307445, *np.geomspace(1.01, 200, 60)]:
        surviving = np.exp(-(np.minimum(ages, 700 ** (1 / shape)) ** shape))
        hours = 600 * integrate.cumulative_trapezoid(surviving, ages)
        rates = (1000 - (1000 - cost_planned) * surviving[1:]) / hours
        model = Weibull(shape, 600)
        best = optimal_replacement(model, cost_planned, 1000)
        assert best.cost_rate == pytest.approx(rates.min(), rel=1e-4)
        assert replacement_cost_rate(model, 600 * ages[1::200], cost_planned, 1000) == pytest.approx(
            rates[::200], rel=1e-4
        )
        if best.saving_fraction > 0.001:
            assert best.optimal_age == pytest.approx(600 * ages[1 + rates.argmin()], rel=0.002)
