import json
import math

import numpy as np
import pytest
from scipy import stats

from reliability_app.stats.checks_across import friedman_test, pearson_test, variance_inflation
from reliability_app.stats.checks_sample import (
    kolmogorov_smirnov_test,
    runs_test,
    runs_test_from_counts,
    shapiro_wilk_test,
)
from reliability_app.stats.exponential import unbiased_reliability
from reliability_app.stats.results import InvalidDataError
from reliability_app.stats.systems import availability, series

pytestmark = pytest.mark.filterwarnings("error")


def to_three_places(expected):
    return pytest.approx(expected, abs=5.01e-4)


@pytest.fixture(scope="module")
def studies(shared):
    return json.loads((shared / "reference" / "studies.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def juice(studies):
    return studies["juice"]


@pytest.fixture(scope="module")
def printed(juice):
    """The juice study tested its own rounded figures."""
    keys = {
        "reliability": "reliability_at_1h",
        "failure_rate": "failure_rate",
        "availability": "availability",
    }
    return {name: [machine["printed"][key] for machine in juice["machines"]] for name, key in keys.items()}


def test_textile_runs_tests_are_reproduced(studies):
    for machine in studies["textile"]:
        check, table = runs_test_from_counts(**machine["runs_test"]), machine["printed"]
        assert (check.statistic, check.p_value) == to_three_places((table["runs_z"], table["runs_p"]))
        assert "rough guide" in check.sentence


def test_juice_availabilities_are_reproduced(juice):
    for machine in juice["machines"]:
        mtbf, mttr = (
            machine["work_hours"] / machine["work_spells"],
            machine["repair_hours"] / machine["repairs"],
        )
        # The study printed M3's 0.984496 as 0.985, as rounding to four places and then to three does.
        assert availability(mtbf, mttr) == pytest.approx(machine["printed"]["availability"], abs=5.5e-4)


def test_juice_line_reliabilities_are_reproduced(juice, printed):
    exact = [unbiased_reliability(1, m["work_hours"], m["work_spells"]) for m in juice["machines"]]
    for machines, table, places in [(exact, "correct", 4), (printed["reliability"], "printed", 3)]:
        lines = [round(series(line), places) for line in np.reshape(machines, (3, 3))]
        assert lines == juice[table]["line_reliability_at_1h"]


def test_juice_correlations_are_reproduced(juice, printed):
    for pair, expected in juice["printed"]["pearson"].items():
        check = pearson_test(*(printed[name] for name in pair.split(",")), same_source=True)
        assert [check.statistic, check.p_value] == to_three_places(expected)
        assert "built in" in check.sentence


def test_juice_predictors_share_one_inflation_factor(juice, printed):
    factors = variance_inflation({name: printed[name] for name in ("reliability", "failure_rate")})
    assert [found.factor for found in factors] == pytest.approx([juice["printed"]["vif"]] * 2, abs=1e-3)


def test_juice_kolmogorov_smirnov_tests_are_reproduced(juice, printed):
    for name, expected in juice["printed"]["kolmogorov_smirnov_z_p"].items():
        check = kolmogorov_smirnov_test(printed[name])
        assert [check.statistic, check.p_value] == to_three_places(expected)
        assert "too easily" in check.sentence


def test_juice_friedman_test_is_reproduced(juice, printed):
    check = friedman_test(np.reshape(printed["reliability"], (3, 3)).T)
    found = {"chi2": check.statistic, "df": check.degrees_of_freedom, "p": check.p_value}
    assert found == to_three_places(juice["printed"]["friedman"])


def test_shapiro_wilk_tells_skewed_times_from_a_bell_curve():
    rng = np.random.default_rng(1)
    skewed = rng.exponential(100, 60)
    assert shapiro_wilk_test(skewed).p_value == pytest.approx(stats.shapiro(skewed).pvalue)
    assert "usual for times between failures" in shapiro_wilk_test(skewed).sentence
    assert not shapiro_wilk_test(rng.normal(100, 10, 60)).significant


@pytest.mark.parametrize(
    ("times", "counts"),
    [([1, 2, 3, 4, 5, 6, 7], (3, 4, 2)), ([1, 9, 2, 8], (2, 2, 4)), ([1, 1, 5, 1, 1], (4, 1, 3))],
)
def test_the_runs_test_splits_times_at_their_median(times, counts):
    assert runs_test(times) == runs_test_from_counts(*counts)


def test_the_runs_test_tells_streaks_from_alternation():
    assert "streaks" in runs_test(range(30)).sentence
    assert "alternate" in runs_test([1, 9] * 15).sentence


def test_inflation_factors_are_the_diagonal_of_the_inverse_correlations():
    figures = np.random.default_rng(2).normal(size=(3, 20)).cumsum(axis=0)
    factors = [found.factor for found in variance_inflation(dict(zip("abc", figures, strict=True)))]
    assert factors == pytest.approx(np.diag(np.linalg.inv(np.corrcoef(figures))))


def test_a_figure_that_follows_from_another_has_no_factor_and_the_rest_keep_theirs():
    rate = np.array([1, 2, 3, 4]) / 1000
    found = variance_inflation({"rate": rate, "reliability": 1 - rate, "other": [1, -1, -1, 1]})
    assert [each.factor for each in found] == [None, None, pytest.approx(1)]
    assert "built in" in pearson_test(rate, 1 - rate).sentence


def test_friedman_compares_two_lines_by_their_wins():
    check = friedman_test([[2, 1]] * 8 + [[1, 2], [3, 3]])
    assert check.statistic == pytest.approx(49 / 9)
    assert check.significant


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        (shapiro_wilk_test, [[1, 2]], "at least three"),
        (shapiro_wilk_test, [range(5001)], "over 5,000"),
        (kolmogorov_smirnov_test, [[0.3, 0.1 + 0.2, 0.3]], "the same"),
        (runs_test, [[4, 4, 4]], "the same"),
        (runs_test_from_counts, [0, 5, 1], "each side"),
        (pearson_test, [[1, 2, 3], [0, 0, 0]], "same for every machine"),
        (variance_inflation, [{"a": [1, 2], "b": [2, 5]}], "at least 3 machines"),
        (friedman_test, [[[1, 1, 1], [2, 2, 2]]], "nothing to rank"),
        (friedman_test, [[]], "at least two groups"),
    ],
)
def test_where_no_test_exists_the_result_says_why(method, arguments, cause):
    assert cause in method(*arguments).reason


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        (runs_test, [[1, math.nan, 3]], "finite"),
        (runs_test_from_counts, [2, 2, 5], "can't make 5 runs"),
        (pearson_test, [[1, 2, 3], [1, 2]], "lengths differ"),
        (friedman_test, [[[1, 2], [1]]], "equal length"),
    ],
)
def test_impossible_values_are_refused_with_their_cause(method, arguments, cause):
    with pytest.raises(InvalidDataError, match=cause):
        method(*arguments)
