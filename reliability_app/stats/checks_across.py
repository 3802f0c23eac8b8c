"""Checks on figures that hold one value for each machine: correlation, overlap and ranking."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .checks import SIGNIFICANCE, Check, as_figures, say, standard_scores
from .results import Floats, InvalidDataError, NoEstimate

_FEW_MACHINES = 10
_FEW_BLOCKS = 6
# A share of unexplained variance below this is rounding: the figure follows from the others.
_EXACT = 1e-10
_HIGH_INFLATION = 5.0


@dataclass(frozen=True)
class VarianceInflation:
    """A figure's variance inflation factor. `factor` is None where the others determine it exactly."""

    name: str
    factor: float | None
    sentence: str


def pearson_test(first: ArrayLike, second: ArrayLike, *, same_source: bool = False) -> Check | NoEstimate:
    """Pearson's r between two figures across machines.

    Set `same_source` where both were computed from the same failures, as reliability and failure rate are.
    """
    table = _standard_table([first, second], least=3)
    if isinstance(table, NoEstimate):
        return table
    from scipy import stats

    result = stats.pearsonr(table[0], table[1])
    r, p_value = float(result.statistic), float(result.pvalue)
    if p_value >= SIGNIFICANCE:
        finding = "The two figures show no clear link across the machines"
    else:
        finding = f"Machines that are high on one figure are {'high' if r > 0 else 'low'} on the other"
    warning = None
    if same_source or 1 - r * r < _EXACT:
        warning = "both follow from the same data, so a link is built in and reveals no cause"
    elif table.shape[1] < _FEW_MACHINES:
        warning = "with so few machines, a single one can make or hide a link"
    return Check(
        name="Pearson correlation",
        statistic=r,
        p_value=p_value,
        degrees_of_freedom=table.shape[1] - 2,
        sentence=say(finding, p_value, warning),
    )


def variance_inflation(figures: Mapping[str, ArrayLike]) -> list[VarianceInflation] | NoEstimate:
    """1 ÷ (1 − R²) of each named figure, regressed on all the others."""
    if len(figures) < 2:
        return NoEstimate("Variance inflation needs at least two figures.")
    table = _standard_table(list(figures.values()), least=len(figures) + 1)
    if isinstance(table, NoEstimate):
        return table
    return [_inflation(name, table[row], np.delete(table, row, axis=0).T) for row, name in enumerate(figures)]


def friedman_test(table: ArrayLike) -> Check | NoEstimate:
    """Whether some column ranks higher than the others, row after row.

    A column is one of the groups compared (a line); a row is a matched set (one type of machine).
    """
    figures = as_figures(table, dimensions=2)
    if not figures.size or min(figures.shape) < 2:
        return NoEstimate("Friedman's test needs at least two groups, each with the same two or more types.")
    if (figures == figures[:, :1]).all():
        return NoEstimate("The groups have the same values throughout, so there is nothing to rank.")
    blocks, groups = figures.shape
    if groups == 2:
        # SciPy asks for three groups. With two, the statistic is that of the sign test.
        wins, losses = (figures[:, 0] > figures[:, 1]).sum(), (figures[:, 0] < figures[:, 1]).sum()
        chi2 = float((wins - losses) ** 2 / (wins + losses))
    else:
        from scipy import stats

        chi2 = max(float(stats.friedmanchisquare(*figures.T).statistic), 0.0)
    p_value = float(special.chdtrc(groups - 1, chi2))
    finding = (
        f"{'Some groups rank' if p_value < SIGNIFICANCE else 'No group ranks'} consistently above others"
    )
    warning = None
    if blocks < _FEW_BLOCKS:
        warning = f"with only {blocks} values a group, this is rough and can miss a large difference"
    return Check(
        name="Friedman",
        statistic=chi2,
        p_value=p_value,
        degrees_of_freedom=groups - 1,
        sentence=say(finding, p_value, warning),
    )


def _standard_table(columns: list[ArrayLike], least: int) -> Floats | NoEstimate:
    figures = [as_figures(column) for column in columns]
    if len({figure.size for figure in figures}) > 1:
        raise InvalidDataError("Each figure needs one value for every machine, but their lengths differ.")
    if figures[0].size < least:
        return NoEstimate(f"Comparing these figures needs at least {least} machines.")
    rows = [standard_scores(figure) for figure in figures]
    if any(row is None for row in rows):
        return NoEstimate(
            "One of the figures is the same for every machine, so it can't be linked to another."
        )
    return np.array(rows)


def _inflation(name: str, figure: Floats, others: Floats) -> VarianceInflation:
    residuals = figure - others @ np.linalg.lstsq(others, figure, rcond=_EXACT)[0]
    unexplained = min(float(residuals @ residuals / (figure @ figure)), 1.0)
    if unexplained < _EXACT:
        return VarianceInflation(
            name, None, "This figure follows exactly from the others, so it adds nothing."
        )
    factor = 1 / unexplained
    high = factor >= _HIGH_INFLATION
    meaning = "so their effects can't be told apart" if high else "so it adds something of its own"
    sentence = f"The other figures explain {1 - unexplained:.0%} of how this one varies, {meaning}"
    if figure.size < _FEW_MACHINES:
        sentence += "; with so few machines, this is only a rough guide"
    return VarianceInflation(name, factor, sentence + ".")
