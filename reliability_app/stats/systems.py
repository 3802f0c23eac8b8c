"""Lines of machines that fail independently of each other.

The same formulas serve for reliability and for availability. A machine's probability is a number, or an
array (one value for each mission time, say), and the answer comes in kind.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .results import Floats, InvalidDataError, require_positive


def availability(mtbf: float, mttr: float) -> float:
    """MTBF ÷ (MTBF + MTTR): the long-run share of time in which a machine can run."""
    require_positive("MTBF", mtbf)
    if not 0 <= mttr < math.inf:
        raise InvalidDataError(f"The MTTR must be a number, zero or more, not {mttr}.")
    return 1 / (1 + mttr / mtbf)


def series(probabilities: Sequence[ArrayLike]) -> Any:
    """The chance that all the machines, or all the stages of a line, run."""
    product = _as_table(probabilities).prod(axis=0)
    return product if product.ndim else float(product)


def k_out_of_n(k: int, probabilities: Sequence[ArrayLike]) -> Any:
    """The chance that at least k of the machines run. They need not be alike."""
    table = _as_table(probabilities)
    if not 1 <= k <= len(table):
        raise InvalidDataError(f"A stage of {len(table)} machines can't need {k} of them to run.")
    at_least = np.zeros((k + 1, *table.shape[1:]))
    at_least[0] = 1
    for runs in table:
        at_least[1:] = runs * at_least[:-1] + (1 - runs) * at_least[1:]
    return at_least[k] if table.ndim > 1 else float(at_least[k])


def _as_table(probabilities: Sequence[ArrayLike]) -> Floats:
    if not len(probabilities):
        raise InvalidDataError("A line or a stage needs at least one machine.")
    table = np.array(np.broadcast_arrays(*probabilities), dtype=float)
    if not ((table >= 0) & (table <= 1)).all():
        raise InvalidDataError("A reliability or an availability must lie between 0 and 1.")
    return table
