"""Life data for tests: the published sets, and seeded simulated samples."""

import json

import numpy as np

from reliability_app.stats import LifeData


def reference(shared, name):
    return json.loads((shared / "reference" / name).read_text(encoding="utf-8"))


def life_data_of(case):
    rows = [item if isinstance(item, list) else [item, 1] for item in case["failures"] + case["suspensions"]]
    time, count = zip(*rows, strict=True)
    failed = np.arange(len(rows)) < len(case["failures"])
    entry = case["failure_entry"] + case["suspension_entry"] if "failure_entry" in case else None
    return LifeData(time, failed, count, entry)


def published(shared, name):
    return next(life_data_of(case) for case in reference(shared, "life_data.json") if case["name"] == name)


def simulated(rng, size, shape=1.5, censored=True, late=False):
    """Weibull lives of scale 100, randomly censored and watched from a random age if asked."""
    entry = rng.uniform(0, 80, size) if late else np.zeros(size)
    life = 100 * ((entry / 100) ** shape + rng.exponential(size=size)) ** (1 / shape)
    end = entry + rng.uniform(0, 250, size) if censored else np.inf
    return LifeData(np.minimum(life, end), life <= end, entry=entry)
