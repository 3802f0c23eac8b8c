"""Reliability statistics: arrays in, frozen dataclasses out. Needs NumPy and SciPy only."""

from .bathtub import Bathtub, BathtubFit, Phase, fit_bathtub
from .distributions import Exponential, LifeDistribution, Lognormal, Weibull
from .exponential import (
    ExponentialFit,
    fit_exponential,
    mtbf_bounds,
    unbiased_failure_rate,
    unbiased_reliability,
)
from .goodness_of_fit import FitCheck, check_fit
from .hazard_by_age import AgeCounts, ObservedHazard, observed_hazard
from .life_data import LifeData, LifeDataError
from .lognormal import LognormalFit, fit_lognormal
from .model_choice import ModelComparison, ModelScore, compare_models, compare_scores, score_model
from .nonparametric import KaplanMeier, PlottingPositions, kaplan_meier, plotting_positions
from .results import Band, Interval, InvalidDataError, NoEstimate
from .weibull import WeibullFit, fit_weibull, fit_weibull_many
from .weibull_bounds import WeibullBands, b_life_bounds, mean_life_bounds, shape_bounds, weibull_bands
from .weibull_shape import (
    ShapeReading,
    SharedShapeFit,
    WeibayesFit,
    corrected_shape,
    fit_shared_shape,
    fit_weibayes,
    profile_shape_bounds,
    read_shape,
)

__all__ = [
    "AgeCounts",
    "Band",
    "Bathtub",
    "BathtubFit",
    "Exponential",
    "ExponentialFit",
    "FitCheck",
    "Interval",
    "InvalidDataError",
    "KaplanMeier",
    "LifeData",
    "LifeDataError",
    "LifeDistribution",
    "Lognormal",
    "LognormalFit",
    "ModelComparison",
    "ModelScore",
    "NoEstimate",
    "ObservedHazard",
    "Phase",
    "PlottingPositions",
    "ShapeReading",
    "SharedShapeFit",
    "WeibayesFit",
    "Weibull",
    "WeibullBands",
    "WeibullFit",
    "b_life_bounds",
    "check_fit",
    "compare_models",
    "compare_scores",
    "corrected_shape",
    "fit_bathtub",
    "fit_exponential",
    "fit_lognormal",
    "fit_shared_shape",
    "fit_weibayes",
    "fit_weibull",
    "fit_weibull_many",
    "kaplan_meier",
    "mean_life_bounds",
    "mtbf_bounds",
    "observed_hazard",
    "plotting_positions",
    "profile_shape_bounds",
    "read_shape",
    "score_model",
    "shape_bounds",
    "unbiased_failure_rate",
    "unbiased_reliability",
    "weibull_bands",
]
