"""The Weibull shape: corrected for few failures, given in advance, shared by like machines, and read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .distributions import Weibull
from .exponential import NO_FAILURES, mtbf_bounds
from .life_data import LifeData
from .results import Interval, NoEstimate, require_positive, tail_probability
from .weibull import LARGEST_LOG, NO_SPREAD, TOO_SPREAD, fit_weibull
from .weibull_bounds import ShapeDistribution, clock_share
from .weibull_profile import SAME_LIFE, SMALLEST_SHAPE, ShapeProfile

TOO_FEW_TO_CORRECT = NoEstimate("There are too few failures to correct the shape for a small sample.")
# What each machine's scale is charged is right to about this many failures (by simulation). The error does
# not average out, so over hundreds of machines with few failures each it outgrows the sampling error.
CHARGE_ERROR = 0.25


def profile_shape_bounds(data: LifeData, confidence: float = 0.90) -> Interval | NoEstimate:
    """The plain profile-likelihood interval. With few failures it lies too high: see `shape_bounds`."""
    tail = tail_probability(confidence)
    fit = fit_weibull(data)
    if isinstance(fit, NoEstimate):
        return fit
    profile = ShapeProfile([data])
    level = fit.loglik - float(special.ndtri(tail)) ** 2 / 2

    def above_level(shape: float) -> float:
        shapes = np.array([shape])
        return float(profile.loglik(shapes, profile.log_exposure(shapes))[0] - level)

    def bound(factor: float) -> float:
        near = fit.shape
        if above_level(near) <= 0:
            return near  # The interval is narrower than rounding in the likelihood.
        while above_level(far := near * factor) > 0:
            if far < SMALLEST_SHAPE:
                return 0.0
            near = far
        return float(optimize.brentq(above_level, near, far))

    return Interval(bound(0.5), bound(2.0))


def corrected_shape(data: LifeData) -> float | NoEstimate:
    """The shape without its small-sample bias: the plain estimate is a third too high at six failures."""
    fit = fit_weibull(data)
    if isinstance(fit, NoEstimate):
        return fit
    shape = _unbiased_shape(ShapeProfile([data]), 1 - clock_share(data, fit.shape))
    return TOO_FEW_TO_CORRECT if shape is None else shape


def _unbiased_shape(profile: ShapeProfile, lost_failures: float) -> float | None:
    """The peak of the likelihood once the scales, and the shape itself, have each been charged for."""
    if profile.failures.sum() - lost_failures <= 1 or profile.failures.sum() < 3:
        return None
    shape, _ = profile.best_shared_shape(penalty=lost_failures + 1)
    return None if math.isnan(shape) else shape


@dataclass(frozen=True, slots=True)
class WeibayesFit:
    """With no failure, `scale` supposes that one is just about to happen, and so errs on the short side."""

    shape: float
    scale: float
    scale_bounds: Interval
    failure_assumed: bool

    @property
    def model(self) -> Weibull:
        return Weibull(self.shape, self.scale)


def fit_weibayes(data: LifeData, shape: float, confidence: float = 0.90) -> WeibayesFit | NoEstimate:
    """The scale for a shape known from elsewhere: t^shape is then exponential, with exact χ² bounds."""
    require_positive("shape", shape)
    per_exposure = mtbf_bounds(1.0, data.n_failures, confidence)
    if not data.n_units:
        return NoEstimate("No running time has been recorded yet.")
    longest = data.time.max()
    exposure = float((data.count * ((data.time / longest) ** shape - (data.entry / longest) ** shape)).sum())
    factors = [per_exposure.lower, 1 / max(data.n_failures, 1), per_exposure.upper or 1.0]
    with np.errstate(divide="ignore"):
        log_scales = np.log(longest) + np.log(exposure * np.array(factors)) / shape
    if np.abs(log_scales).max() > LARGEST_LOG:
        return NoEstimate("This shape is too close to zero to give a finite life.")
    lower, scale, upper = np.exp(log_scales).tolist()
    bounds = Interval(lower, upper if data.n_failures else None)
    return WeibayesFit(shape, scale, bounds, failure_assumed=not data.n_failures)


@dataclass(frozen=True, slots=True)
class SharedShapeFit:
    """One shape, and a scale for each machine in the order given: None for a machine that has not failed.

    The plain `shape` stays too high however many machines there are, for each scale is fitted to few
    failures. Base advice on `corrected_shape` and `corrected_scales`; they and the bounds are None where
    there are too few failures for them.
    """

    shape: float
    scales: tuple[float | None, ...]
    loglik: float
    se_shape: float
    shape_bounds: Interval | None
    corrected_shape: float | None
    corrected_scales: tuple[float | None, ...]


def fit_shared_shape(samples: Iterable[LifeData], confidence: float = 0.90) -> SharedShapeFit | NoEstimate:
    """Maximum likelihood for like machines that wear in the same way, each at its own pace."""
    tail_probability(confidence)
    samples = list(samples)
    failing = [sample for sample in samples if sample.n_failures]
    if not failing:
        return NO_FAILURES
    profile = ShapeProfile(failing)
    shape, curvature = profile.best_shared_shape()
    if math.isnan(shape):
        return NO_SPREAD if profile.shortfall.max() <= SAME_LIFE else TOO_SPREAD

    def scales_at(shared: float | None) -> tuple[float | None, ...]:
        if shared is None:
            return (None,) * len(samples)
        log_ratio = profile.log_exposure(np.array([shared])) - np.log(profile.failures)
        logs = iter((profile.log_longest + log_ratio / shared).tolist())
        by_sample = [next(logs) if sample.n_failures else math.inf for sample in samples]
        return tuple(math.exp(log) if abs(log) < LARGEST_LOG else None for log in by_sample)

    failures, shapes = float(profile.failures.sum()), np.array([shape])
    distribution = ShapeDistribution(failing, shape)
    corrected = _unbiased_shape(profile, distribution.lost_failures)
    has_range = failures > 1 and failures - distribution.lost_failures >= 1
    doubt = CHARGE_ERROR * (len(failing) - 1) / (failures * curvature)
    return SharedShapeFit(
        shape=shape,
        scales=scales_at(shape),
        loglik=float(profile.loglik(shapes, profile.log_exposure(shapes)).sum()),
        se_shape=shape / math.sqrt(failures * curvature),
        shape_bounds=_widened(distribution.bounds(confidence), doubt) if has_range else None,
        corrected_shape=corrected,
        corrected_scales=scales_at(corrected),
    )


def _widened(bounds: Interval, log_doubt: float) -> Interval:
    """Bounds with a further, independent doubt about ln(shape) added."""
    if bounds.upper is None:
        return bounds
    half_width = math.log(bounds.upper / bounds.lower) / 2
    factor = math.exp(math.hypot(half_width, min(log_doubt, 10)) - half_width)
    return Interval(bounds.lower / factor, bounds.upper * factor)


@dataclass(frozen=True, slots=True)
class ShapeReading:
    """`stage`: early_life, useful_life or wear_out. `certain` is None where no bounds were given."""

    stage: str
    pattern: str
    certain: bool | None
    sentence: str


_PATTERNS = {
    "falling": "falls with age, so failures come early and replacing parts on a schedule would add to them",
    "constant": "stays the same at any age, so replacing parts on a schedule would not prevent failures",
    "rising_concave": "rises with age, ever more slowly, which points to mild wear",
    "rayleigh": "rises in step with age (the Rayleigh case), which points to steady wear",
    "rising_convex": "rises with age, ever faster, so preventive work can forestall failures",
    "near_normal": "rises steeply and lives bunch around their mean, so preventive work can be well timed",
}


def read_shape(shape: float, bounds: Interval | None = None) -> ShapeReading:
    """The stage of the bathtub curve that a shape stands for. Within 0.05 of 1 or 2, it counts as that."""
    require_positive("shape", shape)
    pattern = _pattern(shape)
    stage = {"falling": "early_life", "constant": "useful_life"}.get(pattern, "wear_out")
    sentence = f"With a shape of {shape:.3g}, the failure rate {_PATTERNS[pattern]}"
    if bounds is None:
        return ShapeReading(stage, pattern, None, f"{sentence}.")
    upper = math.inf if bounds.upper is None else bounds.upper
    if stage == "useful_life":
        certain = bounds.lower >= 0.8 and upper <= 1.25
        doubt = "a rising or falling rate"
    else:
        certain = upper < 1 if stage == "early_life" else bounds.lower > 1
        doubt = "purely random failures"
    ending = "." if certain else f"; but the data can't rule out {doubt}."
    return ShapeReading(stage, pattern, certain, sentence + ending)


def _pattern(shape: float) -> str:
    if shape < 0.95:
        return "falling"
    if shape <= 1.05:
        return "constant"
    if shape < 1.95:
        return "rising_concave"
    if shape <= 2.05:
        return "rayleigh"
    return "near_normal" if 3 <= shape <= 4 else "rising_convex"
