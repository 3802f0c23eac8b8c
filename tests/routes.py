"""How a package's `tests/<package>/routes.py` says who may use each of its routes.

That file has `ROUTES`, a dictionary from each route's name to a `Route`. Roles are spelled out here, not
taken from the product, so that a change to the product's sets fails the test.
"""

from collections.abc import Callable
from dataclasses import dataclass

ANYONE = {"stranger", "operator", "engineer", "manager", "admin"}
SIGNED_IN = ANYONE - {"stranger"}
REPORTERS = {"operator", "engineer", "admin"}
EDITORS = {"engineer", "admin"}
READERS = {"engineer", "manager", "admin"}
ADMINS = {"admin"}
NOBODY = set()


@dataclass(frozen=True)
class Route:
    """`arguments` takes the small plant of `test_routes.py`, may add records, and gives the route's own."""

    get: set | None
    """Who may GET; None where it takes only POST."""
    arguments: Callable = lambda plant: []
    post: set | None = None
    """Who may POST, where that differs."""
