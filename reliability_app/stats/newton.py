"""Newton's method for a small log-likelihood, which reports a peak only where it has truly found one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .results import Floats

MOST_STEPS = 200
# The square of the distance left to the peak, in standard errors.
CLOSE_ENOUGH = 1e-14
# So near the peak, rounding in the value hides the gain of a step, and Newton's own step is safe.
TRUSTED = 1e-5


@dataclass(frozen=True, slots=True)
class Peak:
    point: Floats
    value: float
    hessian: Floats


def maximise(function: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Peak | None:
    """Climb a function that returns its value, gradient and Hessian. None if no peak is reached."""
    point = start
    value, gradient, hessian = function(point)
    for _ in range(MOST_STEPS):
        size = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-100))
        curvatures, axes = np.linalg.eigh(-hessian / np.outer(size, size))
        # Taking the curvatures as positive makes the step go uphill on a saddle too.
        step = axes @ (axes.T @ (gradient / size) / np.maximum(np.abs(curvatures), 1e-13)) / size
        gain = float(gradient @ step)
        if gain < CLOSE_ENOUGH:
            return Peak(point, value, hessian) if curvatures[0] > 1e-13 else None
        for _ in range(50):
            trial = function(point + step)
            if trial[0] > value or (gain < TRUSTED and trial[0] > value - TRUSTED):
                break
            step /= 2
        else:
            return None
        point = point + step
        value, gradient, hessian = trial
    return None
