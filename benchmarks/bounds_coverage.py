"""How often the 90% Weibull bounds contain the truth, on simulated samples.

    python benchmarks/bounds_coverage.py [--samples 2000]

The first table counts every sample that gets bounds, and the script exits 1 if a share in it lies outside
87-93%. The second leaves out samples with under five failures: a selection, which favours short lives.
"""

import argparse
import math
import sys
from collections.abc import Callable

import numpy as np

from reliability_app import stats

TRUTH = stats.Weibull(shape=2.0, scale=1.0)
FEWEST_FAILURES = 5
TARGET = (0.87, 0.93)
AGES = TRUTH.b_life([10, 50])
FIGURES = ["Shape", "R(B10)", "R(B50)", "h(B10)", "h(B50)", "MTTF", "Plain profile shape"]

Scheme = Callable[[np.random.Generator, int], stats.LifeData]


def lives(rng: np.random.Generator, size: int) -> np.ndarray:
    return TRUTH.scale * rng.weibull(TRUTH.shape, size)


def cut(life: np.ndarray, end: np.ndarray | float, entry: np.ndarray | None = None) -> stats.LifeData:
    return stats.LifeData(np.minimum(life, end), life <= end, entry=entry)


def complete(rng: np.random.Generator, failures: int) -> stats.LifeData:
    return stats.LifeData(lives(rng, failures))


def one_machine(rng: np.random.Generator, failures: int) -> stats.LifeData:
    """Runs one after another for a fixed operating time: the last one is still going."""
    ends = lives(rng, 4 * failures + 20).cumsum()
    watch = (failures + 0.4) * TRUTH.mean
    runs = np.diff([0, *ends[ends < watch], watch])
    return stats.LifeData(runs, np.arange(len(runs)) < len(runs) - 1)


def half_suspended(rng: np.random.Generator, failures: int) -> stats.LifeData:
    return cut(lives(rng, 2 * failures), lives(rng, 2 * failures))


def stopped_early(rng: np.random.Generator, failures: int) -> stats.LifeData:
    """A test stopped at the age by which a fifth should have failed."""
    return cut(lives(rng, 5 * failures), TRUTH.b_life(20))


def late_entry(rng: np.random.Generator, failures: int) -> stats.LifeData:
    """Units of any age up to the scale, each watched for half the scale."""
    entry = rng.uniform(0, TRUTH.scale, 2 * failures)
    life = (entry**TRUTH.shape + lives(rng, 2 * failures) ** TRUTH.shape) ** (1 / TRUTH.shape)
    return cut(life, entry + TRUTH.scale / 2, entry)


SCHEMES = (complete, one_machine, half_suspended, stopped_early, late_entry)


def holds(bounds: stats.Interval | stats.NoEstimate, truth: float) -> bool:
    return isinstance(bounds, stats.Interval) and bounds.lower <= truth <= (bounds.upper or math.inf)


def hits(data: stats.LifeData) -> list[bool] | None:
    bands = stats.weibull_bands(data, AGES)
    if isinstance(bands, stats.NoEstimate):
        return None
    curves = [(bands.reliability, TRUTH.reliability(AGES)), (bands.hazard, TRUTH.hazard(AGES))]
    return [
        holds(stats.shape_bounds(data), TRUTH.shape),
        *(hit for band, truth in curves for hit in (band.lower <= truth) & (truth <= band.upper)),
        holds(stats.mean_life_bounds(data), TRUTH.mean),
        holds(stats.profile_shape_bounds(data), TRUTH.shape),
    ]


def simulate(scheme: Scheme, failures: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's hits, and its failures."""
    rng = np.random.default_rng(failures)
    data = (scheme(rng, failures) for _ in range(samples))
    rows, seen = zip(*((row, sample.n_failures) for sample in data if (row := hits(sample))), strict=True)
    return np.array(rows), np.array(seen)


def print_table(title: str, shares: dict[tuple[str, int], np.ndarray]) -> None:
    print(f"\n{title}\n\n| Sample | Failures expected |", " | ".join(FIGURES), "|")
    print("|---" * (len(FIGURES) + 2) + "|")
    for (name, failures), row in shares.items():
        print(f"| {name} | {failures} |", " | ".join(f"{100 * share:.1f}" for share in row), "|")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--failures", type=int, nargs="+", default=[5, 10, 30])
    options = parser.parse_args()
    every, selected = {}, {}
    for scheme in SCHEMES:
        for failures in options.failures:
            rows, seen = simulate(scheme, failures, options.samples)
            case = (scheme.__name__.replace("_", " "), failures)
            print("Simulated:", *case, file=sys.stderr)
            every[case] = rows.mean(axis=0)
            if 0.05 < np.mean(seen < FEWEST_FAILURES) < 1:
                selected[case] = rows[seen >= FEWEST_FAILURES].mean(axis=0)
    print_table("Every sample that gets bounds", every)
    print_table("Only samples with five failures or more, where that leaves out over 5%", selected)
    # The last column is there for comparison: pages don't show it.
    return int(not all(TARGET[0] <= share <= TARGET[1] for row in every.values() for share in row[:-1]))


if __name__ == "__main__":
    sys.exit(main())
