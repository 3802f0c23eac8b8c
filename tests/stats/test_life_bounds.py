import math

import numpy as np
import pytest
from scipy import integrate
from scipy import stats as scipy_stats

from reliability_app import stats

from .life_samples import simulated

pytestmark = pytest.mark.filterwarnings("error")


def test_mtbf_bounds_leave_exactly_the_stated_poisson_tails():
    bounds = stats.mtbf_bounds(8000, 4)
    assert scipy_stats.poisson.cdf(4, 8000 / bounds.lower) == pytest.approx(0.05)
    assert scipy_stats.poisson.sf(3, 8000 / bounds.upper) == pytest.approx(0.05)


def test_with_no_failure_mtbf_has_only_a_lower_bound():
    assert stats.mtbf_bounds(1000, 0) == stats.Interval(pytest.approx(1000 / math.log(20)), None)
    assert stats.mtbf_bounds(0, 0) == stats.Interval(0, None)


def test_the_unbiased_estimators_average_to_the_truth():
    total = scipy_stats.gamma(4, scale=100)
    assert total.expect(lambda t: stats.unbiased_failure_rate(t, 4)) == pytest.approx(0.01)
    assert total.expect(lambda t: stats.unbiased_reliability(50, t, 4), lb=50) == pytest.approx(
        math.exp(-0.5)
    )
    assert stats.unbiased_reliability([10, 100, 500], 100, 1).tolist() == [1, 0, 0]
    assert isinstance(stats.unbiased_failure_rate(100, 1), stats.NoEstimate)


def test_bounds_on_a_complete_sample_are_the_exact_conditional_ones():
    t = np.array([0.3, 0.5, 0.9, 1.0, 1.6])
    data = stats.LifeData(t)

    def density(shape):
        return shape**3 * t.prod() ** shape / (t**shape).sum() ** 5

    def share(weight=lambda shape: 1, upto=40):
        part = integrate.quad(lambda shape: density(shape) * weight(shape), 0, upto)[0]
        return part / integrate.quad(density, 0, 40)[0]

    def chance_under(reliability):
        hazard = -math.log(reliability)
        return share(lambda shape: scipy_stats.gamma.sf(hazard * ((t / 0.4) ** shape).sum(), 5))

    bounds, band = stats.shape_bounds(data), stats.weibull_bands(data, [0.4]).reliability
    assert [share(upto=bounds.lower), share(upto=bounds.upper)] == pytest.approx([0.05, 0.95], abs=0.002)
    assert [chance_under(band.lower[0]), chance_under(band.upper[0])] == pytest.approx(
        [0.05, 0.95], abs=0.002
    )


def test_shape_bounds_cover_nine_times_in_ten_at_five_failures():
    rng = np.random.default_rng(0)
    bounds = [stats.shape_bounds(simulated(rng, 5, censored=False)) for _ in range(700)]
    assert 0.87 <= np.mean([pair.lower <= 1.5 <= pair.upper for pair in bounds]) <= 0.93


@pytest.mark.parametrize("late", [False, True])
def test_with_many_failures_the_adjusted_bounds_meet_the_plain_ones(late):
    data = simulated(np.random.default_rng(0), 3000, late=late)
    adjusted, plain = stats.shape_bounds(data), stats.profile_shape_bounds(data)
    assert (adjusted.lower, adjusted.upper) == pytest.approx((plain.lower, plain.upper), rel=2e-3)


def test_bands_stay_in_range_around_the_curve_and_widen_with_confidence():
    data, times = stats.LifeData([20, 45, 90, 100], [1, 1, 1, 0]), np.linspace(0, 2000, 101)
    bands, wider = stats.weibull_bands(data, times), stats.weibull_bands(data, times, 0.99)
    for band, wide in ((bands.reliability, wider.reliability), (bands.hazard, wider.hazard)):
        assert (
            np.diff([0 * times, wide.lower, band.lower, band.estimate, band.upper, wide.upper], axis=0) >= 0
        ).all()
    assert bands.reliability.lower[0] == bands.reliability.upper[0] == 1
    assert (np.diff([bands.reliability.lower, bands.reliability.upper]) <= 0).all()


def test_bounds_on_a_b_life_are_where_the_band_crosses_that_reliability():
    data = simulated(np.random.default_rng(0), 20)
    b10, mean = stats.b_life_bounds(data, 10), stats.mean_life_bounds(data)
    band = stats.weibull_bands(data, [b10.lower, b10.upper]).reliability
    assert [band.lower[0], band.upper[1]] == pytest.approx([0.9, 0.9])
    assert mean.lower < stats.fit_weibull(data).model.mean < mean.upper


def test_one_failure_gives_a_fit_but_no_range():
    data = stats.LifeData([500, 800], [1, 0])
    assert isinstance(stats.fit_weibull(data), stats.WeibullFit)
    assert "too few" in stats.shape_bounds(data).reason
    assert "too few" in stats.corrected_shape(data).reason


def test_the_corrected_shape_is_right_on_average_where_the_plain_one_is_not():
    rng = np.random.default_rng(0)
    samples = [simulated(rng, 6, censored=False) for _ in range(800)]
    assert np.mean([fit.shape for fit in stats.fit_weibull_many(samples)]) > 1.9
    assert np.mean([stats.corrected_shape(sample) for sample in samples]) == pytest.approx(1.5, rel=0.05)


def test_weibayes_at_the_best_shape_gives_the_best_scale():
    data = simulated(np.random.default_rng(0), 30, late=True)
    fit = stats.fit_weibull(data)
    assert stats.fit_weibayes(data, fit.shape).scale == pytest.approx(fit.scale)


def test_weibayes_with_no_failure_supposes_one_and_has_no_upper_bound():
    fit = stats.fit_weibayes(stats.LifeData([300, 400], [0, 0]), shape=2)
    assert (fit.scale, fit.failure_assumed) == (pytest.approx(500), True)
    assert fit.scale_bounds == stats.Interval(pytest.approx(500 / math.sqrt(math.log(20))), None)


def test_a_shape_shared_by_one_machine_is_its_own():
    data = simulated(np.random.default_rng(0), 20)
    shared, own = stats.fit_shared_shape([stats.LifeData([9], [0]), data]), stats.fit_weibull(data)
    assert (shared.shape, shared.se_shape, shared.loglik) == pytest.approx(
        (own.shape, own.se_shape, own.loglik)
    )
    assert shared.scales == (None, pytest.approx(own.scale))
    assert shared.corrected_shape == pytest.approx(stats.corrected_shape(data))
    assert shared.shape_bounds.lower == pytest.approx(stats.shape_bounds(data).lower)


def test_a_shared_shape_is_recovered_from_many_machines_with_few_failures_and_unlike_scales():
    rng = np.random.default_rng(0)
    machines = []
    for scale in rng.lognormal(5, 1, 1000):
        ends = rng.weibull(2, 20).cumsum()
        runs = scale * np.diff([0, *ends[ends < 3], 3])
        machines.append(stats.LifeData(runs, np.arange(len(runs)) < len(runs) - 1))
    fit = stats.fit_shared_shape(machines)
    assert fit.shape > 2.3
    assert fit.corrected_shape == pytest.approx(2, rel=0.06)
    assert 1.7 < fit.shape_bounds.lower < 2 < fit.shape_bounds.upper < 2.2


@pytest.mark.parametrize(
    ("shape", "stage", "pattern"),
    [
        (0.7, "early_life", "falling"),
        (1, "useful_life", "constant"),
        (1.5, "wear_out", "rising_concave"),
        (2, "wear_out", "rayleigh"),
        (2.5, "wear_out", "rising_convex"),
        (3.5, "wear_out", "near_normal"),
        (6, "wear_out", "rising_convex"),
    ],
)
def test_a_shape_is_read_as_a_stage_of_the_bathtub(shape, stage, pattern):
    reading = stats.read_shape(shape)
    assert (reading.stage, reading.pattern) == (stage, pattern)


def test_a_reading_admits_when_the_bounds_allow_random_failures():
    assert "can't rule out" in stats.read_shape(1.8, stats.Interval(0.8, 3)).sentence
    assert stats.read_shape(1.8, stats.Interval(1.2, 3)).certain
