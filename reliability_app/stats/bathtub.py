"""A hazard that can fall, level and rise, chosen only where the data support it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .distributions import Weibull
from .hazard_by_age import AgeCounts
from .hazard_sum import HazardSum, HazardSumLikelihood
from .life_data import LifeData
from .results import InvalidDataError, NoEstimate
from .weibull import TOO_SPREAD

FEWEST_FAILURES = 10
FEWEST_AGES = 5
# Useful life lasts while the hazard is within this factor of its lowest.
LEVEL = 1.5
# Twice the gain in log-likelihood that is asked of the sum even where BIC would ask less.
LEAST_EVIDENCE = 7.0


@dataclass(frozen=True, slots=True)
class Bathtub:
    """Causes of failure that act at once, so that their Weibull hazards add up."""

    terms: tuple[Weibull, ...]

    def hazard(self, t: ArrayLike) -> Any:
        return sum(term.hazard(t) for term in self.terms)

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        return sum(term.cumulative_hazard(t) for term in self.terms)

    def reliability(self, t: ArrayLike) -> Any:
        return math.prod(term.reliability(t) for term in self.terms)


@dataclass(frozen=True, slots=True)
class Phase:
    """`stage`: early_life, useful_life or wear_out."""

    stage: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class BathtubFit:
    """The sum of hazards beside the single Weibull. Show `model` if `chosen`, else `single`.

    `phases` cover the ages watched, and are empty unless the sum is chosen. `shape_capped` means that the
    data would have the final rise steeper than was allowed.
    """

    model: Bathtub
    loglik: float
    single: Weibull
    single_loglik: float
    chosen: bool
    shape_capped: bool
    phases: tuple[Phase, ...]
    sentence: str


def fit_bathtub(
    data: LifeData | AgeCounts, max_shape: float = 20.0, unit: str = ""
) -> BathtubFit | NoEstimate:
    """Fit a falling and a rising Weibull hazard, with a constant one between them where BIC asks for it.

    For a fleet's failure rate by age, give each stretch between failures as a row, from `entry` to `time`,
    or give counts by age. The rising shape needs a cap: without one the likelihood has no maximum.
    `unit`, such as "years", only follows the ages in the `sentence`.
    """
    if not 2 <= max_shape <= 200:
        raise InvalidDataError(f"The largest shape must lie between 2 and 200, not {max_shape}.")
    ages = data.end if isinstance(data, AgeCounts) else np.unique(data.time[data.failed])
    if data.n_failures < FEWEST_FAILURES or len(ages) < FEWEST_AGES:
        return NoEstimate(
            f"Finding a bathtub curve takes at least {FEWEST_FAILURES} failures, "
            f"and {FEWEST_AGES} or more different ages."
        )
    likelihood = HazardSumLikelihood(data, max_shape)
    single = likelihood.best_single()
    if isinstance(single, NoEstimate):
        return single
    price = math.log(data.n_failures)
    found = _best_sum(likelihood, price)
    if found is None:
        return TOO_SPREAD
    best, extra_parameters = found
    model = Bathtub(best.terms)
    chosen = 2 * (best.loglik - single.loglik) > max(extra_parameters * price, LEAST_EVIDENCE)
    phases = _phases(model, likelihood) if chosen else ()
    return BathtubFit(
        model=model,
        loglik=best.loglik,
        single=single.terms[0],
        single_loglik=single.loglik,
        chosen=chosen,
        shape_capped=best.terms[-1].shape > 0.999 * max_shape,
        phases=phases,
        sentence=_sentence(phases, unit),
    )


def _best_sum(likelihood: HazardSumLikelihood, price: float) -> tuple[HazardSum, int] | None:
    """The sum with the lowest BIC, and how many parameters it has beyond a single Weibull's."""
    sums = [(likelihood.best_sum(with_constant=False), 2), (likelihood.best_sum(with_constant=True), 3)]
    found = [(fit, extra) for fit, extra in sums if fit is not None]
    return max(found, key=lambda pair: 2 * pair[0].loglik - pair[1] * price, default=None)


def _phases(model: Bathtub, likelihood: HazardSumLikelihood) -> tuple[Phase, ...]:
    # Any shape under 1 soars near age 0; that counts as early life only where failures bear it out.
    span = (likelihood.first_failure, likelihood.oldest)
    ages = np.union1d(np.geomspace(*span, 2000), np.linspace(*span, 2000))
    hazard = model.hazard(ages)
    level = np.flatnonzero(hazard <= LEVEL * hazard.min())
    start = float(ages[level[0]]) if level[0] else likelihood.youngest
    end = float(ages[level[-1]]) if level[-1] < len(ages) - 1 else likelihood.oldest
    phases = (
        Phase("early_life", likelihood.youngest, start),
        Phase("useful_life", start, end),
        Phase("wear_out", end, likelihood.oldest),
    )
    return tuple(phase for phase in phases if phase.end > phase.start)


def _sentence(phases: tuple[Phase, ...], unit: str) -> str:
    if not phases:
        return "The data show no bathtub: a curve that falls and then rises does not fit clearly better."
    wording = {
        "early_life": "falls until an age of about {end}",
        "useful_life": "stays near its lowest until about {end}",
        "wear_out": "then rises as parts wear out",
    }
    parts = [wording[phase.stage].format(end=_written(phase.end, unit)) for phase in phases]
    if phases[-1].stage == "useful_life":
        parts[-1] = "stays near its lowest for as long as was watched"
    return f"The failure rate {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}."


def _written(age: float, unit: str) -> str:
    return f"{float(f'{age:.2g}'):,.12g}\u00a0{unit}".rstrip()
