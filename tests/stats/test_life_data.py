import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate
from scipy import stats as scipy_stats

from reliability_app import stats


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": [5, 0]}, "Value 2 of time: A time must be greater than zero, not 0"),
        ({"time": [-1, 5]}, "greater than zero, not -1"),
        ({"time": [5, math.nan, 7]}, "Value 2 of time: A time must be a finite number"),
        ({"time": [math.inf]}, "finite"),
        ({"time": [None]}, "finite"),
        ({"time": [1e200]}, "must lie between"),
        ({"time": ["soon"]}, "must be a number"),
        ({"time": [[1, 2]]}, "flat list"),
        ({"time": [1, 2], "failed": [True]}, "must be 2 values of failed, not 1"),
        ({"time": [1, 2], "failed": [1, 2]}, "status must be 1"),
        ({"time": [1], "count": [1.5]}, "whole number"),
        ({"time": [1], "count": [0]}, "whole number"),
        ({"time": [1], "entry": [-1]}, "zero or more"),
        ({"time": [1], "entry": [1]}, "less than the unit's time"),
    ],
)
def test_bad_life_data_is_refused_with_its_cause(columns, message):
    with pytest.raises(stats.LifeDataError, match=message):
        stats.LifeData(**columns)


def test_a_refusal_says_where():
    with pytest.raises(stats.LifeDataError) as refusal:
        stats.LifeData([4, 5, 6], count=[1, 1, -2])
    assert (refusal.value.column, refusal.value.position) == ("count", 2)


def test_totals_allow_for_counts_and_late_entry():
    data = stats.LifeData([10, 20], [1, 0], count=[2, 3], entry=[0, 5])
    assert (data.n_failures, data.n_suspensions, data.total_time) == (2, 3, 65)


def test_life_data_cannot_change_after_it_was_checked():
    times = np.array([1.0, 2.0])
    data = stats.LifeData(times)
    times[0] = -1
    assert data.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = -1


def test_life_data_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(stats.LifeData([1, 2], [1, 0]))).total_time == 3


def test_importing_the_statistics_leaves_scipys_slow_modules_unloaded():
    code = "import sys, reliability_app.stats; print('scipy.stats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


MODELS = [
    (stats.Weibull(0.6, 80), scipy_stats.weibull_min(0.6, scale=80)),
    (stats.Weibull(3.2, 80), scipy_stats.weibull_min(3.2, scale=80)),
    (stats.Exponential(80), scipy_stats.expon(scale=80)),
    (stats.Lognormal(4, 0.7), scipy_stats.lognorm(0.7, scale=math.exp(4))),
]


@pytest.mark.parametrize(("model", "oracle"), MODELS)
def test_distributions_agree_with_scipy(model, oracle):
    t = np.array([0.5, 30, 90, 150])
    assert model.reliability(t) == pytest.approx(oracle.sf(t))
    assert model.hazard(t) == pytest.approx(oracle.pdf(t) / oracle.sf(t))
    assert model.cumulative_hazard(t) == pytest.approx(-oracle.logsf(t))
    assert model.conditional_reliability(t, 40) == pytest.approx(oracle.sf(t + 40) / oracle.sf(40))
    assert model.b_life([0, 10, 50]) == pytest.approx(oracle.ppf([0, 0.1, 0.5]))
    assert model.mean == pytest.approx(oracle.mean())
    remaining = [integrate.quad(oracle.sf, age, np.inf, epsabs=0)[0] / oracle.sf(age) for age in t]
    assert model.mean_remaining_life(t) == pytest.approx(remaining)


@pytest.mark.parametrize("model", [model for model, _ in MODELS] + [stats.Weibull(400, 80)])
def test_distributions_hold_at_age_zero_and_far_beyond_any_life(model):
    ages = np.array([0, 1e-9, 1e4, 1e12])
    assert type(model.reliability(0)) is float
    assert model.reliability(0) == 1
    assert (model.hazard(ages) >= 0).all()
    assert model.conditional_reliability(0, ages).tolist() == [1] * 4
    assert (model.conditional_reliability(5, ages) <= 1).all()
    assert (model.mean_remaining_life(ages) >= 0).all()


def test_a_very_old_unit_has_the_life_left_that_its_hazard_implies():
    assert stats.Weibull(2, 1).mean_remaining_life(100) == pytest.approx(1 / 200, rel=1e-4)
    assert stats.Weibull(2, 1).conditional_reliability(0.005, 100) == pytest.approx(math.exp(-1), rel=1e-4)


def test_a_young_unit_of_a_steep_weibull_has_the_mean_less_its_age_left():
    model = stats.Weibull(400, 80)
    assert model.mean_remaining_life([8, 40]) == pytest.approx([model.mean - 8, model.mean - 40])


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: stats.Weibull(0, 1),
        lambda: stats.Weibull(1, math.nan),
        lambda: stats.Lognormal(math.inf, 1),
        lambda: stats.Exponential(5).reliability(-1),
        lambda: stats.Exponential(5).b_life(100),
        lambda: stats.mtbf_bounds(100, 2, confidence=90),
        lambda: stats.mtbf_bounds(100, 2.5),
        lambda: stats.mtbf_bounds(-100, 2),
        lambda: stats.check_fit(stats.LifeData([1]), "gamma"),
        lambda: stats.AgeCounts([0, 2, 1], [1, 1], [5, 5]),
        lambda: stats.AgeCounts([0, 1], [1], [0]),
    ],
)
def test_impossible_arguments_are_refused(misuse):
    with pytest.raises(stats.InvalidDataError):
        misuse()
