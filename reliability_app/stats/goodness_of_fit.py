"""Whether a fitted model describes the data: a smooth test on the hazard.

If the model is right, failures fall evenly over the hazard that the watched units have accumulated, however
they were suspended and whenever they entered. The test looks for smooth departures from that evenness,
after taking out whatever fitting the parameters could have absorbed (Neyman's smooth test, as a score test).
It draws no random numbers, so the same data always get the same answer.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .checks import SIGNIFICANCE
from .distributions import Exponential, LifeDistribution, Weibull, normal_hazard
from .exponential import fit_exponential
from .life_data import LifeData
from .lognormal import fit_lognormal
from .nonparametric import failures_by_time, time_at_risk
from .results import Floats, InvalidDataError, NoEstimate
from .weibull import fit_weibull

FEWEST_FAILURES = 8
FEWEST_DISTINCT_TIMES = 5
# With fewer, a misfit has to be gross to show.
AMPLE_FAILURES = 20
DEGREES = 3

# Quadrature on 0 to 1, dense at both ends, where the logarithm of the age changes fastest.
_ANGLES = (np.arange(200) + 0.5) * np.pi / 200
_NODES = (1 - np.cos(_ANGLES)) / 2
_WEIGHTS = np.sin(_ANGLES) / np.sin(_ANGLES).sum()


@dataclass(frozen=True, slots=True)
class FitCheck:
    """`statistic` is χ². `coarse` means that many failures share a time."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    rejected: bool
    coarse: bool
    sentence: str


def check_fit(
    data: LifeData, model: Literal["weibull", "exponential", "lognormal"] = "weibull"
) -> FitCheck | NoEstimate:
    """Fit the model and test it at the 5% level."""
    fitters = {"weibull": fit_weibull, "exponential": fit_exponential, "lognormal": fit_lognormal}
    if model.lower() not in fitters:
        raise InvalidDataError(f"The model must be one of {', '.join(fitters)}, not {model!r}.")
    times, failures = failures_by_time(data)
    if data.n_failures < FEWEST_FAILURES or len(times) < FEWEST_DISTINCT_TIMES:
        return NoEstimate(
            f"Checking a model takes at least {FEWEST_FAILURES} failures, "
            f"at {FEWEST_DISTINCT_TIMES} or more different ages."
        )
    fit = fitters[model.lower()](data)
    if isinstance(fit, NoEstimate):
        return fit
    statistic = _smooth_statistic(data, fit.model, times, failures)
    p_value = float(special.chdtrc(DEGREES, statistic))
    rejected, coarse = p_value < SIGNIFICANCE, len(times) <= data.n_failures / 2
    name = "Weibull" if model.lower() == "weibull" else model.lower()
    return FitCheck(statistic, DEGREES, p_value, rejected, coarse, _sentence(name, rejected, coarse, data))


def _smooth_statistic(data: LifeData, model: LifeDistribution, times: Floats, failures: Floats) -> float:
    entry, end = model.cumulative_hazard(data.entry), model.cumulative_hazard(data.time)
    knots, accumulated = time_at_risk(entry, end, data.count)
    expected = accumulated[-1]
    at_nodes = _absorbed(model, np.interp(_NODES * expected, accumulated, knots))
    departures, root = _departures(_NODES), np.sqrt(_WEIGHTS)[:, None]
    absorbed = np.linalg.lstsq(root * at_nodes, root * departures)[0]
    residual = departures - at_nodes @ absorbed
    # A failure that ends all watching lies at the very end by construction, and is no evidence.
    if times[-1] == data.time.max():
        failures = np.append(failures[:-1], failures[-1] - 1)
    hazards = model.cumulative_hazard(times)
    observed = _departures(np.interp(hazards, knots, accumulated) / expected)
    score = failures @ (observed - _absorbed(model, hazards) @ absorbed - _WEIGHTS @ residual)
    covariance = failures.sum() * (residual.T * _WEIGHTS) @ residual
    return float(score @ np.linalg.lstsq(covariance, score)[0])


def _departures(share: Floats) -> Floats:
    """The ways in which the hazard may bend away from the model's: Legendre polynomials."""
    return np.asarray(legendre.legvander(2 * share - 1, DEGREES)[:, 1:], dtype=float)


def _absorbed(model: LifeDistribution, cumulative_hazard: Floats) -> Floats:
    """Columns that span ∂ln h/∂parameter, at the ages where H has these values."""
    hazards = np.clip(cumulative_hazard, 1e-300, 1e300)
    if isinstance(model, Exponential):
        return np.ones((len(hazards), 1))
    if isinstance(model, Weibull):
        return np.column_stack([np.ones_like(hazards), np.log(hazards)])
    z = -special.ndtri_exp(-hazards)
    excess = normal_hazard(z) - z
    return np.column_stack([excess, 1 + z * excess])


def _sentence(name: str, rejected: bool, coarse: bool, data: LifeData) -> str:
    if rejected and coarse:
        return f"The {name} model doesn't match these failures, though their rounded times may be the cause."
    if rejected:
        return f"The {name} model doesn't match these failures, so don't rely on its figures."
    if data.n_failures < AMPLE_FAILURES:
        return f"Nothing speaks against the {name} model, but so few failures would show only a gross misfit."
    return f"Nothing in these failures speaks against the {name} model."
