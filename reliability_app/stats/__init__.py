"""Reliability statistics: arrays in, frozen dataclasses out. Needs NumPy and SciPy only."""

from .distributions import Exponential, LifeDistribution, Lognormal, Weibull
from .exponential import (
    ExponentialFit,
    fit_exponential,
    mtbf_bounds,
    unbiased_failure_rate,
    unbiased_reliability,
)
from .life_data import LifeData, LifeDataError
from .lognormal import LognormalFit, fit_lognormal
from .results import Band, Interval, InvalidDataError, NoEstimate
from .weibull import WeibullFit, fit_weibull, fit_weibull_many
from .weibull_bounds import WeibullBands, b_life_bounds, mean_life_bounds, shape_bounds, weibull_bands

__all__ = [
    "Band",
    "Exponential",
    "ExponentialFit",
    "Interval",
    "InvalidDataError",
    "LifeData",
    "LifeDataError",
    "LifeDistribution",
    "Lognormal",
    "LognormalFit",
    "NoEstimate",
    "Weibull",
    "WeibullBands",
    "WeibullFit",
    "b_life_bounds",
    "fit_exponential",
    "fit_lognormal",
    "fit_weibull",
    "fit_weibull_many",
    "mean_life_bounds",
    "mtbf_bounds",
    "shape_bounds",
    "unbiased_failure_rate",
    "unbiased_reliability",
    "weibull_bands",
]
