"""Reliability statistics: arrays in, frozen dataclasses out. Needs NumPy and SciPy only."""

from .bathtub import Bathtub, BathtubFit, Phase, fit_bathtub
from .checks import Check
from .checks_across import VarianceInflation, friedman_test, pearson_test, variance_inflation
from .checks_sample import kolmogorov_smirnov_test, runs_test, runs_test_from_counts, shapiro_wilk_test
from .comparison import Difference, rate_difference_test, shape_difference_test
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
from .mcf import MeanCumulativeFunction, mean_cumulative_function
from .model_choice import ModelComparison, ModelScore, compare_models, compare_scores, score_model
from .nonparametric import KaplanMeier, PlottingPositions, kaplan_meier, plotting_positions
from .power_law import PowerLawFit, fit_power_law
from .recurrent import Recurrences
from .replacement import (
    Overhaul,
    Replacement,
    age_for_reliability,
    optimal_overhaul,
    optimal_replacement,
    replacement_cost_rate,
)
from .results import Band, Interval, InvalidDataError, NoEstimate
from .systems import availability, k_out_of_n, series
from .trend import Trend, laplace_test, lewis_robinson_test, mil_hdbk_189_test
from .wear_out import WearOut, wear_out_test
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
    "Check",
    "Difference",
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
    "MeanCumulativeFunction",
    "ModelComparison",
    "ModelScore",
    "NoEstimate",
    "ObservedHazard",
    "Overhaul",
    "Phase",
    "PlottingPositions",
    "PowerLawFit",
    "Recurrences",
    "Replacement",
    "ShapeReading",
    "SharedShapeFit",
    "Trend",
    "VarianceInflation",
    "WearOut",
    "WeibayesFit",
    "Weibull",
    "WeibullBands",
    "WeibullFit",
    "age_for_reliability",
    "availability",
    "b_life_bounds",
    "check_fit",
    "compare_models",
    "compare_scores",
    "corrected_shape",
    "fit_bathtub",
    "fit_exponential",
    "fit_lognormal",
    "fit_power_law",
    "fit_shared_shape",
    "fit_weibayes",
    "fit_weibull",
    "fit_weibull_many",
    "friedman_test",
    "k_out_of_n",
    "kaplan_meier",
    "kolmogorov_smirnov_test",
    "laplace_test",
    "lewis_robinson_test",
    "mean_cumulative_function",
    "mean_life_bounds",
    "mil_hdbk_189_test",
    "mtbf_bounds",
    "observed_hazard",
    "optimal_overhaul",
    "optimal_replacement",
    "pearson_test",
    "plotting_positions",
    "profile_shape_bounds",
    "rate_difference_test",
    "read_shape",
    "replacement_cost_rate",
    "runs_test",
    "runs_test_from_counts",
    "score_model",
    "series",
    "shape_bounds",
    "shape_difference_test",
    "shapiro_wilk_test",
    "unbiased_failure_rate",
    "unbiased_reliability",
    "variance_inflation",
    "wear_out_test",
    "weibull_bands",
]
