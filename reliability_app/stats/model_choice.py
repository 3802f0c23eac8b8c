"""Which life model the data prefer, by AICc and BIC, and when they can't tell."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .exponential import NO_FAILURES, fit_exponential
from .life_data import LifeData
from .lognormal import fit_lognormal
from .results import InvalidDataError, NoEstimate
from .weibull import fit_weibull

# Models whose AICc differ by less than this are about equally well supported.
CLEAR_LEAD = 2.0


@dataclass(frozen=True, slots=True)
class ModelScore:
    """Lower is better. `aicc` is None where the sample is too small for this many parameters."""

    name: str
    parameters: int
    loglik: float
    aicc: float | None
    bic: float


@dataclass(frozen=True, slots=True)
class ModelComparison:
    """`scores` run from best to worst by AICc; `contenders` are those the data can't tell from the best.

    `preferred` is the contender to use: the one with the fewest parameters, then the lowest AICc.
    """

    scores: tuple[ModelScore, ...]
    best_by_aicc: str
    best_by_bic: str
    contenders: tuple[str, ...]
    preferred: str
    decisive: bool
    sentence: str


def score_model(name: str, loglik: float, parameters: int, n: int) -> ModelScore:
    """AICc and BIC of a model fitted to n units, failed or suspended."""
    if not (math.isfinite(loglik) and n >= 1):
        raise InvalidDataError("A model's score needs a finite log-likelihood and at least one unit.")
    spare = n - parameters - 1
    aicc = 2 * parameters * n / spare - 2 * loglik if spare > 0 else None
    return ModelScore(name, parameters, loglik, aicc, parameters * math.log(n) - 2 * loglik)


def compare_models(data: LifeData) -> ModelComparison | NoEstimate:
    """Compare those of the exponential, Weibull and lognormal that have an estimate."""
    if not data.n_failures:
        return NO_FAILURES
    fits = [
        ("exponential", 1, fit_exponential(data)),
        ("Weibull", 2, fit_weibull(data)),
        ("lognormal", 2, fit_lognormal(data)),
    ]
    return compare_scores(
        score_model(name, fit.loglik, parameters, data.n_units)
        for name, parameters, fit in fits
        if not isinstance(fit, NoEstimate)
    )


def compare_scores(scores: Iterable[ModelScore]) -> ModelComparison | NoEstimate:
    """Compare models fitted to the same data. A lead is clear only if BIC agrees with AICc."""
    ranked = sorted(scores, key=_aicc)
    if len(ranked) < 2 or ranked[1].aicc is None:
        return NoEstimate("There are too few different lives to compare one model with another.")
    best = ranked[0]
    contenders = [score for score in ranked if _contends(score, best)]
    preferred = min(contenders, key=lambda score: score.parameters)
    return ModelComparison(
        scores=tuple(ranked),
        best_by_aicc=best.name,
        best_by_bic=min(ranked, key=lambda score: score.bic).name,
        contenders=tuple(score.name for score in contenders),
        preferred=preferred.name,
        decisive=len(contenders) == 1,
        sentence=_sentence(contenders, preferred),
    )


def _contends(score: ModelScore, best: ModelScore) -> bool:
    # A model that fits as well, and trails only for having more parameters, has not been ruled out.
    return _aicc(score) - _aicc(best) < CLEAR_LEAD or score.bic < best.bic or score.loglik >= best.loglik


def _aicc(score: ModelScore) -> float:
    return math.inf if score.aicc is None else score.aicc


def _sentence(contenders: list[ModelScore], preferred: ModelScore) -> str:
    if len(contenders) == 1:
        return f"Of the models compared, the data favour the {preferred.name}."
    *first, last = (score.name for score in contenders)
    simplest = sum(score.parameters == preferred.parameters for score in contenders) == 1
    merit = "is the simplest" if simplest else "fits slightly better"
    return (
        f"The data can't tell the {', '.join(first)} and {last} models apart; the {preferred.name} {merit}."
    )
