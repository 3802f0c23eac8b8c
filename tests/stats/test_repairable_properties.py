"""What holds for every test of machines and figures: unit and order don't matter, and nothing breaks it."""

import dataclasses

import numpy as np
import pytest

from benchmarks.calibration import share, significant
from reliability_app.stats.checks import Check
from reliability_app.stats.checks_across import friedman_test, pearson_test, variance_inflation
from reliability_app.stats.checks_sample import kolmogorov_smirnov_test, runs_test, shapiro_wilk_test
from reliability_app.stats.comparison import rate_difference_test, shape_difference_test
from reliability_app.stats.life_data import LifeData
from reliability_app.stats.mcf import mean_cumulative_function
from reliability_app.stats.power_law import fit_power_law
from reliability_app.stats.recurrent import Recurrences
from reliability_app.stats.results import NoEstimate
from reliability_app.stats.trend import laplace_test, lewis_robinson_test, mil_hdbk_189_test
from reliability_app.stats.wear_out import wear_out_test

pytestmark = pytest.mark.filterwarnings("error")


def records(rows):
    return [Recurrences(np.sort(row)[:-1], max(row, default=0)) for row in rows]


def runs(rows):
    return [LifeData(row, row < max(row, default=0)) for row in rows]


METHODS = {
    "laplace": lambda rows: laplace_test(records(rows)),
    "lewis_robinson": lambda rows: lewis_robinson_test(records(rows)),
    "mil_hdbk_189": lambda rows: mil_hdbk_189_test(records(rows)),
    "power_law": lambda rows: fit_power_law(records(rows)),
    "wear_out": lambda rows: wear_out_test(runs(rows)),
    "rates": lambda rows: rate_difference_test(runs(rows)),
    "shapes": lambda rows: shape_difference_test(runs(rows)),
    "shapiro_wilk": lambda rows: shapiro_wilk_test(np.ravel(rows)),
    "kolmogorov_smirnov": lambda rows: kolmogorov_smirnov_test(np.ravel(rows)),
    "pearson": lambda rows: pearson_test(rows[0], rows[-1]),
    "friedman": friedman_test,
}
WITHOUT_ONE_STATISTIC = {
    "mcf": lambda rows: mean_cumulative_function(records(rows)),
    "runs": lambda rows: runs_test(np.ravel(rows)),
    "inflation": lambda rows: variance_inflation({str(number): row for number, row in enumerate(rows)}),
}


def headline(result):
    return (result.statistic, result.p_value) if isinstance(result, Check) else result.shape


def awkward_times(rng, shape):
    """Ties, times equal but for rounding, and times two hundred orders of magnitude apart."""
    return [
        rng.integers(1, 4, shape).astype(float),
        1 + rng.integers(0, 3, shape) * 10.0 ** -rng.integers(8, 17),
        10 ** rng.uniform(-100, 100, shape),
        rng.choice([1e-100, 1, 1e100], shape),
        rng.weibull(rng.choice([0.2, 1, 60]), shape) + 1e-90,
    ][rng.integers(5)]


def assert_sound(result):
    if isinstance(result, NoEstimate):
        assert result.reason.endswith(".")
    elif isinstance(result, list):
        for item in result:
            assert_sound(item)
    elif dataclasses.is_dataclass(result):
        assert_sound([getattr(result, field.name) for field in dataclasses.fields(result)])
    elif isinstance(result, float | np.ndarray):
        assert np.isfinite(result).all()
    if isinstance(result, Check):
        assert 0 <= result.p_value <= 1
        assert result.sentence.endswith(".")
        assert ". " not in result.sentence


@pytest.mark.parametrize("name", METHODS)
def test_neither_the_unit_nor_the_order_matters(name):
    rng = np.random.default_rng(1)
    for _ in range(10):
        rows = rng.weibull(1.5, (4, 9))
        changed = rows[::-1, rng.permutation(9)] * 10 ** rng.uniform(-60, 60)
        assert headline(METHODS[name](changed)) == pytest.approx(headline(METHODS[name](rows)), rel=1e-6)


@pytest.mark.parametrize("name", METHODS | WITHOUT_ONE_STATISTIC)
def test_awkward_times_give_finite_figures_or_a_reason(name):
    rng = np.random.default_rng(2)
    for _ in range(200):
        rows = awkward_times(rng, (rng.integers(1, 5), rng.integers(0, 7)))
        assert_sound((METHODS | WITHOUT_ONE_STATISTIC)[name](rows))


@pytest.mark.parametrize("method", [wear_out_test, rate_difference_test, shape_difference_test])
def test_awkward_counts_and_late_entries_give_finite_figures_or_a_reason(method):
    rng = np.random.default_rng(3)
    for _ in range(200):
        samples = []
        for size in rng.integers(0, 5, rng.integers(0, 5)):
            time, count = awkward_times(rng, size), rng.choice([1, 1, 3, 1e9], size)
            entry = time * rng.choice([0, 0, 0.5, 1 - 1e-15], size)
            samples.append(LifeData(time, rng.random(size) < 0.7, count, entry))
        assert_sound(method(samples))


@pytest.mark.parametrize("shape", [0.8, 1, 3])
@pytest.mark.parametrize(("failures", "machines"), [(4, 1), (8, 1), (25, 1), (8, 20)])
def test_lewis_robinson_seldom_finds_a_trend_in_renewals(shape, failures, machines):
    ages = np.random.default_rng(4).weibull(shape, (1500 // machines, machines, 100)).cumsum(axis=-1)
    results = [lewis_robinson_test([Recurrences(a[a < failures], failures) for a in fleet]) for fleet in ages]
    assert share(results, significant) <= 5
