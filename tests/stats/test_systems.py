import itertools
import math

import numpy as np
import pytest

from reliability_app.stats.results import InvalidDataError
from reliability_app.stats.systems import availability, k_out_of_n, series


@pytest.mark.parametrize("k", range(1, 6))
def test_k_out_of_n_is_the_sum_over_the_states_in_which_enough_machines_run(k):
    chances = np.random.default_rng(k).random(5)
    states = [state for state in itertools.product([0, 1], repeat=5) if sum(state) >= k]
    expected = sum(np.where(state, chances, 1 - chances).prod() for state in states)
    assert k_out_of_n(k, chances) == pytest.approx(expected)
    assert k_out_of_n(k, chances[::-1]) == pytest.approx(expected)


def test_a_line_of_stages_answers_for_each_mission_time():
    pump = np.array([1, 0.9, 0])
    assert series([k_out_of_n(1, [pump, pump]), 0.5]) == pytest.approx([0.5, 0.495, 0])


def test_a_machine_that_is_mended_at_once_is_always_available():
    assert (availability(90, 10), availability(90, 0)) == (pytest.approx(0.9), 1)


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        (series, [[]], "at least one machine"),
        (series, [[0.5, 95]], "between 0 and 1"),
        (series, [[math.nan]], "between 0 and 1"),
        (k_out_of_n, [3, [0.5, 0.5]], "can't need 3"),
        (availability, [0, 1], "MTBF"),
        (availability, [1, -1], "MTTR"),
    ],
)
def test_an_impossible_system_is_refused_with_its_cause(method, arguments, cause):
    with pytest.raises(InvalidDataError, match=cause):
        method(*arguments)
