"""Life distributions. Every method takes a number or an array, and answers in kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .results import Floats, InvalidDataError, require_positive

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def as_ages(values: ArrayLike) -> Floats:
    ages = np.asarray(values, dtype=float)
    if not (ages >= 0).all():
        raise InvalidDataError("A time or an age must be a number, zero or more.")
    return ages


def _evaluate(formula: Callable[[Floats], Floats], values: ArrayLike) -> Any:
    """A float for a number, an array for an array. Zero and infinity are proper limits of these formulas."""
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        result = formula(as_ages(values))
    return result if np.ndim(result) else float(result)


class LifeDistribution(ABC):
    """A distribution of lives, defined by its hazard."""

    @abstractmethod
    def _hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _age_at(self, cumulative_hazard: Floats) -> Floats: ...

    @abstractmethod
    def _mean_remaining_life(self, age: Floats) -> Floats: ...

    def hazard(self, t: ArrayLike) -> Any:
        """h(t): failures per unit of time among the units that have reached age t."""
        return _evaluate(self._hazard, t)

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        """H(t): the hazard integrated from 0 to t."""
        return _evaluate(self._cumulative_hazard, t)

    def reliability(self, t: ArrayLike) -> Any:
        """R(t) = exp(−H(t)): the chance that a new unit outlives t."""
        return _evaluate(lambda ages: np.exp(-self._cumulative_hazard(ages)), t)

    def conditional_reliability(self, t: ArrayLike, age: ArrayLike) -> Any:
        """R(age + t) / R(age): the chance that a unit of this age runs a further t."""
        ages = as_ages(age)

        def survival(further: Floats) -> Floats:
            # An age so far out that H overflows must give 0, not ∞ − ∞.
            so_far = np.minimum(self._cumulative_hazard(ages), np.finfo(float).max)
            added = np.maximum(self._cumulative_hazard(ages + further) - so_far, 0)
            return np.where(further > 0, np.exp(-added), 1.0)

        return _evaluate(survival, t)

    def mean_remaining_life(self, age: ArrayLike) -> Any:
        """The further time that a unit of this age runs, on average."""
        return _evaluate(self._mean_remaining_life, age)

    def b_life(self, percent: ArrayLike) -> Any:
        """The age by which this percentage of units has failed: `b_life(10)` is the B10 life."""
        percents = np.asarray(percent, dtype=float)
        if not ((percents >= 0) & (percents < 100)).all():
            raise InvalidDataError("A B-life needs a percentage from 0 to less than 100.")
        return _evaluate(lambda share: self._age_at(-np.log1p(-share)), percents / 100)


@dataclass(frozen=True)
class Weibull(LifeDistribution):
    """R(t) = exp(−(t / scale)^shape)."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_positive("shape", self.shape)
        require_positive("scale", self.scale)

    @property
    def mean(self) -> float:
        return float(self.mean_remaining_life(0))

    def _hazard(self, t: Floats) -> Floats:
        return self.shape * (t / self.scale) ** (self.shape - 1) / self.scale

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (t / self.scale) ** self.shape

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _mean_remaining_life(self, age: Floats) -> Floats:
        """scale · e^H · Γ(1/shape, H) / shape; by its asymptotic series where Γ underflows."""
        a = 1 / self.shape
        so_far = self._cumulative_hazard(age)
        switch = 500 + 2 * a
        near = np.minimum(so_far, switch)
        log_mean = math.log(self.scale) + math.lgamma(1 + a)
        exact = np.exp(log_mean + near + np.log(special.gammaincc(a, near)))
        # With a steep shape H underflows well before the scale, where the age is not yet negligible.
        exact = np.where(so_far < 1e-300, np.exp(log_mean) - np.minimum(age, self.scale), exact)
        terms = np.cumprod((a - np.arange(1, 40)) / np.maximum(so_far, switch)[..., None], axis=-1)
        return np.where(so_far < switch, exact, (1 + terms.sum(axis=-1)) / self._hazard(age))


@dataclass(frozen=True)
class Exponential(LifeDistribution):
    """R(t) = exp(−t / mean): a constant failure rate."""

    mean: float

    def __post_init__(self) -> None:
        require_positive("mean", self.mean)

    def _hazard(self, t: Floats) -> Floats:
        return np.full_like(t, 1 / self.mean)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return t / self.mean

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self.mean * cumulative_hazard

    def _mean_remaining_life(self, age: Floats) -> Floats:
        return np.full_like(age, self.mean)


def normal_hazard(z: Floats) -> Floats:
    """φ(z) / (1 − Φ(z)), accurate in both tails."""
    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))


@dataclass(frozen=True)
class Lognormal(LifeDistribution):
    """ln(life) is normal, with mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        if not math.isfinite(self.mu):
            raise InvalidDataError(f"The mu must be a finite number, not {self.mu}.")
        require_positive("sigma", self.sigma)

    @property
    def mean(self) -> float:
        return float(self.mean_remaining_life(0))

    def _z(self, t: Floats) -> Floats:
        return (np.log(t) - self.mu) / self.sigma

    def _hazard(self, t: Floats) -> Floats:
        inside = (t > 0) & np.isfinite(t)
        ages = np.where(inside, t, 1.0)
        return np.where(inside, normal_hazard(self._z(ages)) / self.sigma / ages, 0.0)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.abs(special.log_ndtr(-self._z(t)))

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.asarray(np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard)))

    def _mean_remaining_life(self, age: Floats) -> Floats:
        z = self._z(np.minimum(age, np.finfo(float).max))
        log_ratio = special.log_ndtr(self.sigma - z) - special.log_ndtr(-z)
        young = np.exp(self.mu + self.sigma**2 / 2 + log_ratio)
        # Far beyond the median the two logarithms cancel; the ratio of hazards says the same, exactly.
        beyond = np.maximum(z, self.sigma)
        old = age * (normal_hazard(beyond) / normal_hazard(beyond - self.sigma) - 1)
        return np.where(z > self.sigma, old, young - np.where(z > self.sigma, 0, age))
