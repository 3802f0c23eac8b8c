"""Time the pages on the configured database, in this process, and print JSON. `benchmarks.scale` runs it.

Each request has a period of its own, drawn at random, and every fifth follows a newly logged failure.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from datetime import timedelta
from importlib import import_module

import numpy as np

ROUNDS = 60


def page_urls(random: np.random.Generator) -> dict[str, Callable[[], str]]:
    from reliability_app.plant.models import Line, Machine, Site

    today = Site.objects.get().today()
    lines, machines = (list(model.objects.values_list("pk", flat=True)) for model in (Line, Machine))

    def period() -> str:
        first, last = (today - timedelta(days=int(back)) for back in -np.sort(-random.integers(0, 3652, 2)))
        return str(
            random.choice(["", "period=30d", "period=all", *[f"first_day={first}&last_day={last}"] * 3])
        )

    return {
        "dashboard": lambda: f"/dashboard/?{period()}",
        "dashboard by component": lambda: f"/dashboard/?by=component&{period()}",
        "line": lambda: f"/lines/{random.choice(lines)}/?{period()}",
        "machine": lambda: f"/machines/{random.choice(machines)}/?{period()}",
        "event list": lambda: f"/events/?kind=failure&{period()}",
        "plan": lambda: "/plan/",
    }


def main() -> None:
    from django.test import Client

    from reliability_app.accounts.models import User
    from reliability_app.logbook import writing
    from reliability_app.logbook.models import Event
    from reliability_app.plant.models import Machine

    random, client = np.random.default_rng(1), Client(headers={"host": "localhost"})
    client.force_login(User.objects.get_or_create(username="benchmark", defaults={"role": "engineer"})[0])
    machines, pages = list(Machine.objects.all()), page_urls(random)

    def milliseconds(url: str) -> float:
        started = time.perf_counter()
        response = client.get(url)
        assert response.status_code == 200, url
        return 1000 * (time.perf_counter() - started)

    results: dict[str, object] = {"cold_ms": milliseconds("/dashboard/")}
    for name, url in pages.items():
        milliseconds(url())
        times = []
        for turn in range(ROUNDS):
            if turn % 5 == 0:
                at = writing.now() - timedelta(minutes=int(random.integers(10, 2000)))
                writing.add(
                    Event(machine=random.choice(machines), start=at, end=at + timedelta(minutes=5)), None
                )
            times.append(milliseconds(url()))
        results[name] = np.percentile(times, [50, 95]).tolist()
    results["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    import_module("reliability_app.wsgi")
    main()
