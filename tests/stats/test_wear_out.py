import numpy as np
import pytest

from benchmarks.calibration import OVERHAULS, by_date, groups, share, significant, simulate
from reliability_app.stats.life_data import LifeData
from reliability_app.stats.results import InvalidDataError
from reliability_app.stats.wear_out import wear_out_test
from reliability_app.stats.wear_out_score import TimeOnTest

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_the_score_is_the_plain_sum_over_pairs_of_runs(rng):
    samples = []
    for size in (1, 2, 5, 12):
        time = rng.integers(3, 9, size)
        samples.append(
            LifeData(time, rng.random(size) < 0.7, rng.integers(1, 4, size), rng.integers(0, 3, size))
        )
    expected = []
    for sample in samples:
        time, failed, entry = (
            np.repeat(c, sample.count.astype(int)) for c in (sample.time, sample.failed, sample.entry)
        )
        pairs = np.clip(time[:, None], entry, time) - entry - (time - entry) / 2
        np.fill_diagonal(pairs, 0)
        expected.append(pairs[failed].sum() / sample.total_time)
    assert TimeOnTest(samples).scores() == pytest.approx(expected)


@pytest.mark.parametrize("overhauls", OVERHAULS)
@pytest.mark.parametrize("failures", [4, 8, 25])
@pytest.mark.parametrize("size", [1, 8])
def test_random_failures_seldom_raise_an_alarm(rng, overhauls, failures, size):
    fleet = simulate(rng, 600 * size, 1, failures, overhauls)
    results = [wear_out_test(group) for group in groups(fleet, size)]
    # 5% and two standard errors; benchmarks/calibration.py measures it closely.
    assert share(results, significant) < 6.8
    assert share(results, lambda result: result.early_failures) < 6.8


@pytest.mark.parametrize("overhauls", OVERHAULS)
def test_pooling_thousands_of_random_machines_builds_up_no_false_evidence(rng, overhauls):
    result = wear_out_test(simulate(rng, 5000, 1, 4, overhauls))
    assert min(result.p_value, result.p_early) > 0.005


@pytest.mark.parametrize("overhauls", OVERHAULS)
def test_eight_like_machines_show_wear_out_whatever_their_scales(rng, overhauls):
    fleet = [
        LifeData(s.time * 10 ** rng.uniform(-3, 3), s.failed) for s in simulate(rng, 800, 2, 4, overhauls)
    ]
    assert share(map(wear_out_test, groups(fleet, 8)), significant) > 85


def test_early_failures_are_told_from_wear_out(rng):
    result = wear_out_test(simulate(rng, 8, 0.6, 25))
    assert result.early_failures
    assert not result.significant
    assert "soon after a repair" in result.sentence
    assert "pools 8 machines" in result.sentence


def test_dates_alone_fake_wear_out_until_the_resolution_is_given(rng):
    fleet = by_date(rng, 8, failures=50, days_between=2)
    assert wear_out_test(fleet).significant
    assert not wear_out_test(fleet, resolution=1).significant
    assert "too coarsely" in wear_out_test(fleet, resolution=[1] * 8).sentence


def test_real_wear_out_shows_through_dates_when_runs_are_long(rng):
    assert wear_out_test([LifeData(np.ceil(60 * rng.weibull(3, 12)))], resolution=1).significant


def test_a_failure_every_day_is_no_wear_out_in_a_log_of_dates():
    assert not wear_out_test([LifeData([24] * 30)], resolution=24).significant


def test_machines_with_nothing_to_say_change_nothing():
    telling, silent = (
        LifeData([90, 100, 110, 40], [1, 1, 1, 0]),
        [LifeData([]), LifeData([5]), LifeData([3, 4], [0, 0])],
    )
    assert wear_out_test([*silent, telling], resolution=[9, 9, 9, 1]) == wear_out_test(
        [telling], resolution=1
    )
    assert "at least one other run" in wear_out_test(silent).reason


@pytest.mark.parametrize("resolution", [-1, [1, 2]])
def test_an_impossible_resolution_is_refused(resolution):
    with pytest.raises(InvalidDataError, match="resolution"):
        wear_out_test([LifeData([1, 2])], resolution)
