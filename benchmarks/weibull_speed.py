"""Censored Weibull fits with standard errors: this package against five others, in one run.

    pip install -e ".[benchmark]"
    OPENBLAS_NUM_THREADS=1 python benchmarks/weibull_speed.py

Every contender starts from the same two arrays, so checking the input is part of its time. Times are
processor time, the best of several rounds. Exits 1 if a target is missed or the fastest peer disagrees.
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from importlib.metadata import version

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from relife.lifetime_models import Weibull as RelifeWeibull
from scipy import stats as scipy_stats

from reliability_app import stats

Sample = tuple[np.ndarray, np.ndarray]
# The shape and its standard error.
Answer = tuple[float, float | None]
ROUNDS = 3
# No peer has a batch call, so its time for 10,000 samples is that of a loop, measured on this many.
LOOPED = 40


def ours(life: np.ndarray, failed: np.ndarray) -> Answer:
    fit = stats.fit_weibull(stats.LifeData(life, failed))
    return fit.shape, fit.se_shape


def with_relife(life: np.ndarray, failed: np.ndarray) -> Answer:
    results = RelifeWeibull().fit(life, event=failed).fitting_results
    return results.optimal_params[0], np.sqrt(results.covariance_matrix[0, 0])


def with_surpyval(life: np.ndarray, failed: np.ndarray) -> Answer:
    fit = surpyval.Weibull.fit(life, c=(~failed).astype(int))
    return fit.params[1], np.sqrt(fit.hess_inv[1, 1])


def with_reliability(life: np.ndarray, failed: np.ndarray) -> Answer:
    fit = Fit_Weibull_2P(life[failed], life[~failed], show_probability_plot=False, print_results=False)
    return fit.beta, fit.beta_SE


def with_lifelines(life: np.ndarray, failed: np.ndarray) -> Answer:
    fit = lifelines.WeibullFitter().fit(life, failed)
    return fit.rho_, np.sqrt(fit.variance_matrix_.loc["rho_", "rho_"])


def with_scipy(life: np.ndarray, failed: np.ndarray) -> Answer:
    """SciPy gives no standard errors, so it has less to do than the others."""
    return scipy_stats.weibull_min.fit(scipy_stats.CensoredData.right_censored(life, ~failed), floc=0)[
        0
    ], None


PEERS = {
    "relife": with_relife,
    "surpyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
    "scipy": with_scipy,
}


def simulate(rng: np.random.Generator, size: int) -> Sample:
    """Shapes from 0.7 to 3.5, with about a third of the lives suspended."""
    life = 1000 * rng.weibull(rng.uniform(0.7, 3.5), size)
    end = rng.uniform(0, 2700, size)
    return np.minimum(life, end), life <= end


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def seconds_a_fit(contenders: dict[str, tuple[Callable[[], object], int]]) -> dict[str, float]:
    """Rounds take turns, so that a busy spell on the machine slows all contenders alike."""
    rounds = [
        {name: seconds(work) / fits for name, (work, fits) in contenders.items()} for _ in range(ROUNDS)
    ]
    return {name: min(timing[name] for timing in rounds) for name in contenders}


def loops(samples: list[Sample]) -> dict[str, tuple[Callable[[], object], int]]:
    return {
        name: (lambda fit=fit: [fit(*sample) for sample in samples], len(samples))
        for name, fit in {"ours": ours, **PEERS}.items()
    }


def in_one_call(samples: list[Sample]) -> object:
    return stats.fit_weibull_many(stats.LifeData(*sample) for sample in samples)


def report(case: str, ours_seconds: float, timing: dict[str, float], sample: Sample, target: int) -> bool:
    fastest = min(PEERS, key=timing.__getitem__)
    ratio = timing[fastest] / ours_seconds
    cells = " | ".join(f"{1000 * timing[name]:.3g}" for name in PEERS)
    print(f"| {case} | {1000 * ours_seconds:.3g} | {cells} | {ratio:.0f}× | {target}× |", flush=True)
    pairs = zip(ours(*sample), PEERS[fastest](*sample), strict=True)
    agrees = all(theirs is None or np.isclose(our, theirs, rtol=0.01) for our, theirs in pairs)
    if not agrees:
        print(f"{fastest} gives another answer: {PEERS[fastest](*sample)}, not {ours(*sample)}")
    return agrees and ratio >= target


def peak_bytes_a_row(samples: list[Sample]) -> float:
    tracemalloc.start()
    in_one_call(samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / sum(len(life) for life, _ in samples)


def main() -> int:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(1)
    small = [simulate(rng, size) for size in rng.integers(20, 81, 10_000)]
    large = simulate(rng, 100_000)
    print(", ".join(f"{name} {version(name)}" for name in ["numpy", *PEERS]))
    print("| Milliseconds a fit | ours |", " | ".join(PEERS), "| Against the fastest | Target |")
    print("|---" * (len(PEERS) + 4) + "|")
    timing = seconds_a_fit({**loops(small[:LOOPED]), "batch": (lambda: in_one_call(small), len(small))})
    met = [
        report("10,000 samples of 20 to 80, one call", timing["batch"], timing, small[0], 100),
        report("One sample of 20 to 80", timing["ours"], timing, small[1], 10),
    ]
    timing = seconds_a_fit(loops([large]))
    met.append(report("One sample of 100,000", timing["ours"], timing, large, 10))
    print("\n| Samples in one call | Peak bytes a row |\n|---|---|")
    for case, samples in {
        "1,000 of about 50": small[:1000],
        "10,000 of about 50": small,
        "10,000 of about 50 and one of 1,000,000": [*small, simulate(rng, 1_000_000)],
    }.items():
        print(f"| {case} | {peak_bytes_a_row(samples):.0f} |")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
