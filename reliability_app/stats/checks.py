"""What every test of significance returns: its figures, and one sentence for a person."""

from dataclasses import dataclass

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Check:
    """A test's result. `sentence` gives the finding, and warns where the method's assumptions fail."""

    name: str
    statistic: float
    p_value: float
    sentence: str
    degrees_of_freedom: float | None = None

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


def say(finding: str, p_value: float, warning: str | None = None) -> str:
    """Join a finding, its p-value and a warning into one sentence."""
    evidence = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return f"{finding} ({evidence}); {warning}." if warning else f"{finding} ({evidence})."
