"""False alarms and power of the tests behind the advice, on simulated machines whose truth is known.

python benchmarks/calibration.py [--trials N] [wear-out] [statistics] [trend] [differences] [speed]
"""

import argparse
import functools
import itertools
import math
import time

import numpy as np
from scipy import special

from reliability_app.stats.comparison import rate_difference_test, shape_difference_test
from reliability_app.stats.life_data import LifeData
from reliability_app.stats.recurrent import Recurrences
from reliability_app.stats.results import NoEstimate
from reliability_app.stats.trend import laplace_test, lewis_robinson_test
from reliability_app.stats.wear_out import wear_out_test

FAILURES = (4, 8, 25)
# (age, calendar interval) of overhauls, in mean lives.
OVERHAULS = {"none": (math.inf, 1e9), "at a fixed age": (1.0, 1e9), "by the calendar": (math.inf, 1.5)}


def simulate(rng, machines, shape, failures, overhauls="none", *, new=False):
    """Weibull machines of mean life 1, each watched for the time in which `failures` are expected.

    Unless the machines are new, the first run is left out, as its age is unknown.
    """
    age_limit, interval = OVERHAULS[overhauls]
    scale = 1 / math.gamma(1 + 1 / shape)
    hazard = (min(age_limit, interval) / scale) ** shape
    end = failures * special.gammainc(1 / shape, hazard) / -math.expm1(-hazard)
    clock, times, failed = np.zeros(machines), [], []
    while (clock < end).any():
        life = scale * rng.weibull(shape, machines)
        stop = np.minimum(np.minimum(clock + age_limit, interval * (clock // interval + 1)), end)
        failed.append(clock + life < stop)
        times.append(np.where(failed[-1], life, stop - clock))
        clock = np.where(failed[-1], clock + life, stop)
    first = 0 if new else 1
    rows = zip(np.array(times).T[:, first:], np.array(failed).T[:, first:], strict=True)
    return [LifeData(runs[runs > 1e-12], flags[runs > 1e-12]) for runs, flags in rows]


def by_date(rng, machines, failures, days_between):
    """Random failures logged by date alone: one outage a day at most, and runs in whole days."""
    days = failures * days_between
    dates = [np.unique(rng.integers(0, days, rng.poisson(failures))) for _ in range(machines)]
    runs = [np.diff(failure_days, append=days) for failure_days in dates]
    return [LifeData(lengths, np.arange(lengths.size) < lengths.size - 1) for lengths in runs]


def groups(samples, size):
    return [samples[start : start + size] for start in range(0, len(samples) - size + 1, size)]


def share(results, alarm):
    """The percentage of all results that raise this alarm; no estimate is no alarm."""
    return 100 * np.mean([not isinstance(result, NoEstimate) and bool(alarm(result)) for result in results])


def significant(result):
    return result.significant


def show(label, cells):
    print(f"{label:<58}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


def wear_out(rng, trials):
    show("% wear-out / early failures", FAILURES)

    def row(label, samples_by_count, resolution=0):
        for size in (1, 8):
            cells = []
            for samples in samples_by_count:
                results = [wear_out_test(group, resolution) for group in groups(samples, size)[:trials]]
                early = share(results, lambda result: result.early_failures)
                cells.append(f"{share(results, significant):.1f} / {early:.1f}")
            show(f"{label}, {size} at a time", cells)

    for shape, overhauls in itertools.product((1, 0.8, 1.5, 2), OVERHAULS):
        machines = 8 * trials if shape == 1 else trials
        samples = [simulate(rng, machines, shape, count, overhauls) for count in FAILURES]
        row(f"shape {shape}, overhauls {overhauls}", samples)
    for days in (2, 30):
        row(
            f"shape 1, dates only, MTBF {days} days", [by_date(rng, 2 * trials, n, days) for n in FAILURES], 1
        )


def rival_statistics(times, failed):
    """The log-share score, the Weibull score, and the most powerful statistic against shape 2."""
    shares = times / times.sum(axis=-1, keepdims=True)
    logs, failures = np.log(shares), failed.sum()
    log_share = logs[..., failed].sum(axis=-1)
    weibull_score = log_share - failures * (shares * logs).sum(axis=-1)
    return np.array([log_share, weibull_score, log_share - failures * np.log((shares**2).sum(axis=-1))])


@functools.cache
def dirichlet_null(failures):
    """The rivals' mean, variance and 95% point, for this many failures and one last suspension."""
    times = np.random.default_rng(failures).exponential(size=(20_000, failures + 1))
    values = rival_statistics(times, np.arange(failures + 1) < failures)
    return np.array([values.mean(axis=1), values.var(axis=1), np.quantile(values, 0.95, axis=1)])


def rival_alarms(group):
    group = [sample for sample in group if sample.n_failures]
    if not group:
        return [False] * 3
    total = sum(rival_statistics(sample.time, sample.failed) for sample in group)
    mean, variance, limit = sum(dirichlet_null(sample.n_failures) for sample in group)
    return total > (limit if len(group) == 1 else mean + 1.645 * np.sqrt(variance))


def statistics(rng, trials):
    show("% wear-out, new machines", ["time on test", "log share", "Weibull score", "best for 2"])
    for (shape, failures, size), overhauls in itertools.product(
        [(1, 25, 8), (2, 8, 1), (1.5, 4, 8)], OVERHAULS
    ):
        cases = groups(simulate(rng, trials * size, shape, failures, overhauls, new=True), size)
        ours = share(map(wear_out_test, cases), significant)
        rivals = 100 * np.mean([rival_alarms(case) for case in cases], axis=0)
        label = f"shape {shape}, {size} × {failures} failures, overhauls {overhauls}"
        show(label, [f"{percent:.1f}" for percent in (ours, *rivals)])


def trend(rng, trials):
    show("% trend: Lewis–Robinson / Laplace", FAILURES)

    def row(label, draw):
        cells = []
        for failures in FAILURES:
            records = [[Recurrences(draw(failures), failures)] for _ in range(trials)]
            rates = [share(map(test, records), significant) for test in (lewis_robinson_test, laplace_test)]
            cells.append("{:.1f} / {:.1f}".format(*rates))
        show(label, cells)

    def renewals(shape, head_start, end):
        ages = rng.weibull(shape, 5 * end + 80).cumsum() / math.gamma(1 + 1 / shape) - head_start
        return ages[(ages > 0) & (ages < end)]

    for shape, (start, head_start) in itertools.product((0.5, 0.8, 1, 1.5, 2, 3), [("new", 0), ("used", 15)]):
        row(f"no trend, shape {shape}, {start} at the start", functools.partial(renewals, shape, head_start))
    for shape in (0.5, 2, 3):
        row(f"power law {shape}", lambda end, shape=shape: end * rng.random(rng.poisson(end)) ** (1 / shape))


def differences(rng, trials):
    tests = {"rates": rate_difference_test, "shapes": shape_difference_test}
    show("% of like groups: differ / any machine named", FAILURES)
    settings = [(0.8, "none"), (1, "none"), (3, "none"), (2, "at a fixed age")]
    for size, (shape, overhauls) in itertools.product((2, 8, 100), settings):
        count = max(trials // max(size // 2, 2), 200)
        cases = [groups(simulate(rng, count * size, shape, n, overhauls), size) for n in FAILURES]
        for name, test in tests.items():
            results = [[test(group) for group in case] for case in cases]
            cells = [f"{share(r, significant):.1f} / {share(r, lambda x: x.apart):.1f}" for r in results]
            show(f"{name}, {size} machines, shape {shape}, overhauls {overhauls}", cells)
    show("% of groups of 8 in which the odd machine is named", FAILURES)
    for name, usual, odd, faster in [("shapes", 3, 1, 1), ("shapes", 1, 3, 1), ("rates", 1, 1, 3)]:
        cells = []
        for failures in FAILURES:
            rest = groups(simulate(rng, 7 * (trials // 8), usual, failures), 7)
            odd_ones = simulate(rng, trials // 8, odd, failures * faster)
            odd_ones = [LifeData(sample.time / faster, sample.failed) for sample in odd_ones]
            results = [tests[name]([one, *others]) for one, others in zip(odd_ones, rest, strict=True)]
            cells.append(f"{share(results, lambda result: 0 in result.apart):.0f}")
        show(f"{name}: shape {odd} at {faster} × the rate, among shape {usual}", cells)


def speed(rng, _trials):
    fleet = simulate(rng, 900, 1, 8) + simulate(rng, 100, 3, 25)
    jobs = {
        "wear-out, 1,000 machines one by one": lambda: [wear_out_test([sample]) for sample in fleet],
        "wear-out, 1,000 pooled": lambda: wear_out_test(fleet),
        "rates of 1,000": lambda: rate_difference_test(fleet),
        "shapes of 1,000, a tenth of them unlike the rest": lambda: shape_difference_test(fleet),
    }
    for label, job in jobs.items():
        start = time.process_time()
        job()
        show(label, [f"{1000 * (time.process_time() - start):.0f} ms CPU"])


if __name__ == "__main__":
    parts = {
        part.__name__.replace("_", "-"): part for part in (wear_out, statistics, trend, differences, speed)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--trials", type=int, default=4000)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for chosen in options.parts or parts:
        parts[chosen](np.random.default_rng(1), options.trials)
        print()
