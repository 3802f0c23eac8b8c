"""How often simulated plain Weibull samples fail the fit check, or are given a bathtub.

python benchmarks/false_alarms.py
"""

import numpy as np
from bounds_coverage import SCHEMES

from reliability_app import stats

CHECKS = 2000
BATHTUBS = 200


def main() -> None:
    print("| Sample | Failures expected | Weibull rejected, % | Bathtub chosen, % |\n|---|---|---|---|")
    for scheme in SCHEMES:
        for failures in (12, 40, 200):
            rng = np.random.default_rng(failures)
            samples = [scheme(rng, failures) for _ in range(CHECKS)]
            checks, fits = map(stats.check_fit, samples), map(stats.fit_bathtub, samples[:BATHTUBS])
            rejected = np.mean([check.rejected for check in checks if isinstance(check, stats.FitCheck)])
            chosen = np.mean([fit.chosen for fit in fits if isinstance(fit, stats.BathtubFit)])
            name = scheme.__name__.replace("_", " ")
            print(f"| {name} | {failures} | {100 * rejected:.1f} | {100 * chosen:.1f} |", flush=True)


if __name__ == "__main__":
    main()
