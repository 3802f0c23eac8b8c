"""Model-free curves, the choice between models, the check of fit, and the bathtub."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats as scipy_stats

from reliability_app import stats

from .life_samples import simulated

pytestmark = pytest.mark.filterwarnings("error")

TUB = stats.Bathtub((stats.Weibull(0.5, 100), stats.Weibull(1, 500), stats.Weibull(5, 3000)))


def test_kaplan_meier_and_its_band_agree_with_scipy_on_tied_times():
    rng = np.random.default_rng(0)
    time, failed = np.append(rng.integers(1, 15, 60), 20), np.append(rng.random(60) < 0.7, False)
    curve = stats.kaplan_meier(stats.LifeData(time, failed))
    oracle = scipy_stats.ecdf(scipy_stats.CensoredData.right_censored(time, ~failed)).sf
    band = oracle.confidence_interval(0.9, method="log-log")
    assert curve.reliability.estimate == pytest.approx(oracle.evaluate(curve.times))
    assert curve.reliability.lower == pytest.approx(band.low.evaluate(curve.times))
    assert curve.reliability.upper == pytest.approx(band.high.evaluate(curve.times))


def test_a_late_entrant_is_at_risk_only_after_it_enters():
    curve = stats.kaplan_meier(stats.LifeData([5, 8, 9, 12], [1, 1, 0, 1], entry=[1, 2, 5, 8]))
    assert curve.at_risk.tolist() == [2, 2, 1]
    assert curve.reliability.estimate == pytest.approx([0.5, 0.25, 0])
    assert curve.reliability.upper[-1] > 0
    assert "before age 1" in curve.caution


def test_kaplan_meier_warns_when_a_gap_in_the_watch_sends_it_to_zero():
    assert "too soon" in stats.kaplan_meier(stats.LifeData([2, 8, 9], entry=[0, 5, 5])).caution


def test_adjusted_ranks_follow_johnsons_rule():
    positions = stats.plotting_positions(
        stats.LifeData([10, 30, 45, 49, 82, 90, 96, 100], [0, 1, 0, 1, 1, 1, 1, 0])
    )
    ranks = [0]
    for reverse_rank in (7, 5, 4, 3, 2):
        ranks.append((reverse_rank * ranks[-1] + 9) / (reverse_rank + 1))
    assert positions.ranks == pytest.approx(ranks[1:])
    assert positions.unreliability == pytest.approx((np.array(ranks[1:]) - 0.3) / 8.4)


def test_a_comparison_names_the_true_model_given_plenty_of_data():
    rng = np.random.default_rng(0)
    for name, lives in (("Weibull", rng.weibull(2, 400)), ("lognormal", rng.lognormal(0, 1, 400))):
        comparison = stats.compare_models(stats.LifeData(lives))
        assert (comparison.preferred, comparison.decisive) == (name, True)


def test_a_comparison_says_when_it_cannot_tell_and_keeps_the_simplest():
    comparison = stats.compare_models(stats.LifeData([12, 30, 41, 70, 95, 130, 180, 260]))
    assert (comparison.preferred, comparison.decisive) == ("exponential", False)
    assert "can't tell" in comparison.sentence


@pytest.mark.parametrize("lives", [[], [5], [5, 9, 20], [7] * 6])
def test_too_few_different_lives_allow_no_comparison(lives):
    assert isinstance(stats.compare_models(stats.LifeData(lives)), stats.NoEstimate)


@pytest.mark.parametrize(("censored", "late"), [(False, False), (True, False), (True, True)])
def test_the_fit_check_rejects_a_true_weibull_one_time_in_twenty(censored, late):
    rng = np.random.default_rng(0)
    rejected = [stats.check_fit(simulated(rng, 40, 1.5, censored, late)).rejected for _ in range(600)]
    assert 0.025 < np.mean(rejected) < 0.08


@pytest.mark.parametrize(("model", "draw"), [("exponential", "exponential"), ("lognormal", "lognormal")])
def test_the_fit_check_holds_its_level_for_the_other_models(model, draw):
    lives = getattr(np.random.default_rng(0), draw)(size=(600, 40))
    checks = [stats.check_fit(stats.LifeData(np.minimum(row, 2), row < 2), model) for row in lives]
    assert 0.025 < np.mean([check.rejected for check in checks]) < 0.08


def test_the_fit_check_rejects_the_wrong_model():
    data = stats.LifeData(np.random.default_rng(0).lognormal(size=300))
    assert stats.check_fit(data).rejected
    assert not stats.check_fit(data, "lognormal").rejected


def test_the_fit_check_says_when_rounding_may_be_to_blame_or_failures_are_too_few():
    days = np.ceil(np.random.default_rng(0).exponential(2, 400))
    assert "rounded times" in stats.check_fit(stats.LifeData(days)).sentence
    assert "at least 8 failures" in stats.check_fit(stats.LifeData([1, 2, 3])).reason


@pytest.fixture(scope="module")
def fleet():
    """Simulated machines under minimal repair, each stretch between failures a row."""
    rng, ages = np.random.default_rng(0), np.linspace(0, 80, 20_000) ** 2
    hazard, rows = TUB.cumulative_hazard(ages), []
    for end in rng.uniform(3000, 5000, 300):
        failures = np.interp(rng.exponential(size=80).cumsum(), hazard, ages)
        rows += [(stop, stop < end, start) for start, stop in pairwise([0, *failures[failures < end], end])]
    time, failed, entry = zip(*rows, strict=True)
    return stats.LifeData(time, failed, entry=entry)


def counts_by_age(fleet, edges):
    watched = [(fleet.time.clip(*ends) - fleet.entry.clip(*ends)).sum() for ends in pairwise(edges)]
    return stats.AgeCounts(edges, np.histogram(fleet.time[fleet.failed], edges)[0], watched)


@pytest.mark.parametrize("binned", [False, True])
def test_a_fleets_bathtub_is_recovered_from_stretches_or_from_counts(fleet, binned):
    fit = stats.fit_bathtub(counts_by_age(fleet, np.arange(0, 5500, 50)) if binned else fleet)
    ages = [20, 300, 1500, 3000, 4500]
    assert fit.chosen
    assert fit.model.hazard(ages) == pytest.approx(TUB.hazard(ages), rel=0.1)
    early, useful, worn = fit.phases
    assert early.start == 0 < early.end == useful.start < 1500 < useful.end == worn.start < 3500


def test_the_bathtubs_likelihood_is_that_of_its_model_on_every_row(fleet):
    fit = stats.fit_bathtub(fleet)
    expected = fit.model.cumulative_hazard(fleet.time) - fit.model.cumulative_hazard(fleet.entry)
    assert fit.loglik == pytest.approx(
        np.log(fit.model.hazard(fleet.time[fleet.failed])).sum() - expected.sum()
    )


def test_the_observed_hazard_accounts_for_everything_and_its_band_holds_the_truth(fleet):
    observed = stats.observed_hazard(fleet)
    bins = observed.bins
    assert (bins.failures.sum(), bins.exposure.sum()) == pytest.approx((fleet.n_failures, fleet.total_time))
    truth = (TUB.cumulative_hazard(bins.end) - TUB.cumulative_hazard(bins.start)) / (bins.end - bins.start)
    assert np.mean((observed.rate.lower < truth) & (truth < observed.rate.upper)) >= 0.75


def test_an_age_with_no_failure_has_a_rate_of_zero_and_an_unwatched_age_has_none():
    observed = stats.observed_hazard(stats.AgeCounts([0, 1, 2, 3], [0, 0, 4], [10, 0, 20]))
    assert observed.bins.start.tolist() == [0, 2]
    assert observed.rate.estimate.tolist() == [0, 0.2]
    assert observed.rate.lower[0] == 0 < observed.rate.upper[0]


def test_the_bathtub_seldom_wins_on_plain_weibull_samples():
    rng = np.random.default_rng(0)
    samples = [simulated(rng, size, shape) for size in (30, 200) for shape in (0.6, 1, 3) for _ in range(15)]
    fits = [stats.fit_bathtub(sample) for sample in samples]
    assert np.mean([fit.chosen for fit in fits]) <= 0.05
    assert all(fit.loglik > fit.single_loglik - 1e-4 for fit in fits)
    assert all(fit.chosen or not fit.phases for fit in fits)


def test_a_bathtub_needs_ten_failures():
    assert "at least 10 failures" in stats.fit_bathtub(stats.LifeData(range(1, 10))).reason
