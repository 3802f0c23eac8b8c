"""The published answers, and the life-data figures of the three plant studies."""

import math

import pytest

from reliability_app import stats

from .life_samples import life_data_of, published, reference

SETS = [
    "nist_8_4_1_3",
    "bearing_cage",
    "shock_absorber",
    "ball_bearings",
    "aarset_devices",
    "meeker_ic_lfp1370",
    "power_transformers_left_truncated",
]
FITTERS = {
    "weibull": stats.fit_weibull,
    "exponential": stats.fit_exponential,
    "lognormal": stats.fit_lognormal,
}


def figure(data, fit, name):
    if name == "shape_lr90":
        bounds = stats.profile_shape_bounds(data)
        return [bounds.lower, bounds.upper]
    if name == "b10":
        return fit.model.b_life(10)
    return fit.model.mean if name == "mean" else getattr(fit, name)


def assert_answers(case):
    data = life_data_of(case)
    for key, expected in case["expected"].items():
        if key not in FITTERS:
            assert getattr(data, key) == expected
            continue
        fit = FITTERS[key](data)
        assert isinstance(fit, stats.NoEstimate) == (expected is None), (case["name"], key)
        for name, value in (expected or {}).items():
            assert figure(data, fit, name) == pytest.approx(value, rel=1e-6), (case["name"], key, name)


def test_every_published_life_set_is_reproduced(shared):
    cases = [case for case in reference(shared, "life_data.json") if case["kind"] == "life"]
    assert {case["name"] for case in cases} >= set(SETS)
    for case in cases:
        assert_answers(case)


def test_every_edge_case_is_answered_or_refused(shared):
    cases = reference(shared, "edge_cases.json")
    assert cases
    for case in cases:
        if case["expected"] == "refused":
            with pytest.raises(stats.LifeDataError, match="greater than zero"):
                life_data_of(case)
        else:
            assert_answers(case)


@pytest.mark.parametrize(("cap", "loglik"), [(10, -215.3), (20, -212.7), (100, -206.1)])
def test_aarsets_devices_get_a_bathtub(shared, cap, loglik):
    fit = stats.fit_bathtub(published(shared, "aarset_devices"), max_shape=cap)
    assert fit.loglik == pytest.approx(loglik, abs=0.05)
    assert fit.single_loglik == pytest.approx(-241.0, abs=0.05)
    assert fit.chosen
    assert [phase.stage for phase in fit.phases] == ["early_life", "useful_life", "wear_out"]


def test_one_weibull_is_rejected_for_aarsets_devices_and_kept_for_ball_bearings(shared):
    assert stats.check_fit(published(shared, "aarset_devices")).p_value < 0.001
    assert not stats.check_fit(published(shared, "ball_bearings")).rejected
    assert not stats.fit_bathtub(published(shared, "ball_bearings")).chosen


# Machine, shape, scale, hazard and reliability at 50 hours; in the study's order of rank.
TEXTILE = [
    ("Vamatex", 1.02, 160, "0.006", "0.737", "constant"),
    ("Twisting", 1.17, 120, "0.008", "0.698", "rising_concave"),
    ("Sewing", 1.32, 94.4, "0.011", "0.649", "rising_concave"),
    ("Punching", 1.25, 96, "0.0111", "0.6425", "rising_concave"),
    ("Santex", 1.81, 68.6, "0.020", "0.569", "rising_concave"),
]


def as_printed(value, printed):
    return f"{value:.{len(printed.split('.')[1])}f}"


@pytest.mark.parametrize(("machine", "shape", "scale", "hazard", "reliability", "pattern"), TEXTILE)
def test_textile_study_hazard_reliability_and_stage(machine, shape, scale, hazard, reliability, pattern):
    model = stats.Weibull(shape, scale)
    assert as_printed(model.hazard(50), hazard) == hazard
    assert as_printed(model.reliability(50), reliability) == reliability
    assert stats.read_shape(shape).pattern == pattern


def test_textile_study_ranking():
    assert sorted(TEXTILE, key=lambda row: -stats.Weibull(row[1], row[2]).reliability(50)) == TEXTILE


@pytest.mark.parametrize(
    ("n", "mean", "rate", "weibull", "mttf", "logliks", "criteria", "best"),
    [
        (
            27,
            1526.96,
            0.000655,
            (0.740999, 1257.4),
            1512.247,
            (-224.938, -222.617),
            (452.036, 453.172, 449.735, 451.827),
            "Weibull",
        ),
        (
            26,
            1455.19,
            0.000687,
            (0.821121, 1337.09),
            1487.686,
            (-215.355, -214.602),
            (432.877, 433.968, 433.726, 435.72),
            "exponential",
        ),
    ],
)
def test_glove_study(n, mean, rate, weibull, mttf, logliks, criteria, best):
    fit = stats.fit_exponential(stats.LifeData([mean], count=[n]))
    assert fit.mean == pytest.approx(mean)
    assert fit.loglik == pytest.approx(logliks[0], abs=1e-3)
    assert round(fit.model.hazard(0), 6) == rate
    assert stats.Weibull(*weibull).mean == pytest.approx(mttf, abs=0.05)
    assert stats.read_shape(weibull[0]).stage == "early_life"
    scores = [
        stats.score_model("exponential", logliks[0], 1, n),
        stats.score_model("Weibull", logliks[1], 2, n),
    ]
    assert [value for score in scores for value in (score.aicc, score.bic)] == pytest.approx(
        criteria, abs=2e-3
    )
    comparison = stats.compare_scores(scores)
    assert comparison.best_by_aicc == comparison.best_by_bic == comparison.preferred == best
    assert comparison.decisive == (best == "Weibull")


@pytest.mark.parametrize(
    ("hours", "spells", "mtbf", "reliability", "rate"),
    [
        (1850, 3, 616.7, "0.999", "0.00108"),
        (1802, 5, 360.4, "0.998", "0.0022"),
        (1905, 2, 952.5, "0.999", "0.00052"),
        (1810, 4, 452.5, "0.998", "0.0017"),
        (1901, 3, 633.7, "0.999", "0.0011"),
        (1899, 3, 633.0, "0.999", "0.0011"),
        (1911, 2, 955.5, "0.999", "0.0005"),
        (1853, 4, 463.3, "0.998", "0.0016"),
        (1876, 3, 625.3, "0.999", "0.0011"),
    ],
)
def test_juice_study_unbiased_estimators(hours, spells, mtbf, reliability, rate):
    fit = stats.fit_exponential(stats.LifeData([hours / spells], count=[spells]))
    assert math.isclose(fit.mean, mtbf, abs_tol=0.051)
    assert as_printed(stats.unbiased_reliability(1, hours, spells), reliability) == reliability
    assert as_printed(stats.unbiased_failure_rate(hours, spells), rate) == rate


def test_juice_machine_m1_counts_only_real_failures():
    assert stats.fit_exponential(stats.LifeData([600, 650, 600], [1, 1, 0])).mean == 925
