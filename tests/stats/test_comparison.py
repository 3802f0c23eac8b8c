import numpy as np
import pytest

from benchmarks.calibration import groups, share, significant, simulate
from reliability_app.stats.comparison import rate_difference_test, shape_difference_test
from reliability_app.stats.life_data import LifeData
from reliability_app.stats.results import InvalidDataError

pytestmark = pytest.mark.filterwarnings("error")

BOTH = pytest.mark.parametrize("compare", [rate_difference_test, shape_difference_test])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def scaled(samples, factor):
    return [LifeData(sample.time * factor, sample.failed) for sample in samples]


@BOTH
@pytest.mark.parametrize("shape", [0.8, 3])
@pytest.mark.parametrize("failures", [4, 25])
def test_like_machines_are_seldom_told_apart(rng, compare, shape, failures):
    results = [compare(group) for group in groups(simulate(rng, 2400, shape, failures), 8)]
    # 5% and two standard errors; benchmarks/calibration.py measures it closely.
    assert share(results, significant) < 7.5
    assert share(results, lambda result: result.apart) < 7.5


@BOTH
def test_a_thousand_like_machines_with_few_failures_do_not_differ(rng, compare):
    assert not compare(simulate(rng, 1000, 0.8, 4)).significant


def test_the_worst_and_the_best_machine_are_named_by_their_place_in_the_input(rng):
    bad, good = scaled(simulate(rng, 1, 1, 100), 0.2), LifeData([40], [0])
    result = rate_difference_test([LifeData([]), *bad, *simulate(rng, 6, 1, 20), good])
    assert result.significant
    assert (result.higher, result.lower, result.apart) == ((1,), (8,), (1, 8))


@pytest.mark.parametrize("others", [2, 7])
def test_one_machine_with_most_of_the_failures_does_not_make_the_others_look_odd(rng, others):
    fleet = scaled(simulate(rng, 1, 1, 3000), 0.001) + simulate(rng, others, 1, 30)
    assert rate_difference_test(fleet).apart == (0,)


def test_a_machine_that_fails_at_random_stands_apart_from_a_type_that_wears_out(rng):
    result = shape_difference_test(simulate(rng, 7, 3, 25) + simulate(rng, 1, 1, 25))
    assert (result.higher, result.lower) == ((), (7,))


def test_scales_alone_are_no_difference_in_how_machines_age(rng):
    fleet = simulate(rng, 8, 2, 25)
    mixed = scaled(fleet[:4], 10) + fleet[4:]
    assert shape_difference_test(mixed).statistic == pytest.approx(shape_difference_test(fleet).statistic)
    assert rate_difference_test(mixed).significant


def test_of_two_unlike_machines_both_stand_apart(rng):
    result = shape_difference_test(simulate(rng, 1, 4, 30) + simulate(rng, 1, 0.8, 30))
    assert (result.higher, result.lower) == ((0,), (1,))


def test_the_odd_tenth_of_a_thousand_machines_is_named(rng):
    result = shape_difference_test(simulate(rng, 100, 4, 40) + simulate(rng, 900, 1, 8))
    assert result.apart == tuple(range(100))


@BOTH
def test_one_machine_has_nothing_to_differ_from(compare):
    assert "two" in compare([LifeData([1, 2, 3]), LifeData([])]).reason


@BOTH
def test_a_level_that_is_no_probability_is_refused(compare):
    with pytest.raises(InvalidDataError, match="level"):
        compare([LifeData([1, 2]), LifeData([3, 4])], significance=5)
