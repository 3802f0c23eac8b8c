"""Checks on one list of values: whether they follow a bell curve, and whether their order is random."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .checks import SIGNIFICANCE, Check, as_figures, say, standard_scores
from .results import Floats, InvalidDataError, NoEstimate

# SciPy vouches for the p-value up to this size.
_SHAPIRO_WILK_MOST = 5000
_FEW_VALUES = 20
_FEW_ON_A_SIDE = 10
_ALL_EQUAL = NoEstimate("All the values are the same, so there is nothing to test.")


def shapiro_wilk_test(times: ArrayLike) -> Check | NoEstimate:
    """Shapiro and Wilk's W: whether completed work times could come from a normal distribution."""
    scores = _scores_for_normality(times)
    if isinstance(scores, NoEstimate):
        return scores
    if scores.size > _SHAPIRO_WILK_MOST:
        return NoEstimate(f"The Shapiro–Wilk test is not reliable on over {_SHAPIRO_WILK_MOST:,} values.")
    from scipy import stats

    w, p_value = map(float, stats.shapiro(scores))
    warning: str | None
    if p_value < SIGNIFICANCE:
        finding = "The times do not follow a bell curve"
        warning = "that is usual for times between failures, and the life models do not assume one"
    else:
        finding = "The times could follow a bell curve"
        few = scores.size < _FEW_VALUES
        warning = "with so few of them, the test would pass almost any shape" if few else None
    return Check(name="Shapiro–Wilk", statistic=w, p_value=p_value, sentence=say(finding, p_value, warning))


def kolmogorov_smirnov_test(values: ArrayLike) -> Check | NoEstimate:
    """Z = √n·D against the normal with the sample's mean and deviation; Kolmogorov's limiting p-value."""
    scores = _scores_for_normality(values)
    if isinstance(scores, NoEstimate):
        return scores
    from scipy import stats

    z = math.sqrt(scores.size) * float(stats.ks_1samp(scores, special.ndtr, method="asymp").statistic)
    p_value = float(special.kolmogorov(z))
    if p_value < SIGNIFICANCE:
        sentence = say("The values do not follow a bell curve", p_value)
    else:
        warning = "the curve was fitted to these same values, so the test passes far too easily"
        sentence = say("The values could follow a bell curve", p_value, warning)
    return Check(name="Kolmogorov–Smirnov", statistic=z, p_value=p_value, sentence=sentence)


def runs_test(times: ArrayLike) -> Check | NoEstimate:
    """Wald and Wolfowitz's test on times in the order they came, split at their median.

    A time equal to the median counts as long, unless that would leave no short one.
    """
    values = as_figures(times)
    if values.size < 3:
        return NoEstimate("The runs test needs at least three times.")
    middle = np.sort(values)[values.size // 2]
    long = values >= middle if middle > values.min() else values > middle
    above = int(long.sum())
    if not above:
        return _ALL_EQUAL
    return runs_test_from_counts(values.size - above, above, 1 + int((long[1:] != long[:-1]).sum()))


def runs_test_from_counts(below: int, above: int, runs: int) -> Check | NoEstimate:
    """The runs test from the counts on each side of the median, with a continuity correction of ½."""
    n, fewer = below + above, min(below, above)
    if fewer < 0 or not (n > 0) + (fewer > 0) <= runs <= min(n, 2 * fewer + 1):
        raise InvalidDataError(f"{below} short and {above} long times can't make {runs} runs.")
    if not fewer or n < 3:
        return NoEstimate("The runs test needs at least three times, with some on each side of the median.")
    pairs = 2 * below * above
    excess = runs - (1 + pairs / n)
    corrected = excess - min(max(excess, -0.5), 0.5)
    z = corrected / math.sqrt(pairs * (pairs - n) / (n * n * (n - 1)))
    p_value = float(2 * special.ndtr(-abs(z)))
    if p_value >= SIGNIFICANCE:
        finding = "Long and short times come in no clear order"
    elif z < 0:
        finding = "Long and short times come in streaks, so one is not independent of the last"
    else:
        finding = "Long and short times alternate, so one is not independent of the last"
    warning = "with so few times, this is only a rough guide" if fewer < _FEW_ON_A_SIDE else None
    return Check(name="Runs test", statistic=z, p_value=p_value, sentence=say(finding, p_value, warning))


def _scores_for_normality(values: ArrayLike) -> Floats | NoEstimate:
    figures = as_figures(values)
    if figures.size < 3:
        return NoEstimate("A test for a bell curve needs at least three values.")
    scores = standard_scores(figures)
    return _ALL_EQUAL if scores is None else scores
