"""Best linear estimation and prediction from order statistics, by generalised least squares.

Symbols are those of Akhter et al., sections 6 and 7, and of Balakrishnan and Bhattacharya.
A location or scale that is not free is 0 or 1, and all errors are in units of scale².
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import FitError, MomentError
from nextfail.orderstats import MomentTable


class LinearRule(NamedTuple):
    """The estimates `weights @ x + offset`, and their joint mean squared errors."""

    weights: Floats
    offset: Floats
    mse: Floats

    def apply(self, x: Floats) -> Floats:
        """The estimates from sorted failures, which run along the last axis."""
        return x @ self.weights.T + self.offset


@dataclass(frozen=True)
class LinearTheory:
    """The unbiased rules for one design, and what turns them into the invariant ones.

    Attributes:
        parameters: the BLUEs of location and scale, (6.1) and (6.2). Their errors are V1 to V3.
        failures: the BLUPs of the future ranks, which are the same jointly as one by one.
        scale_covariance: of each BLUP's error with the scale's BLUE, V4.
    """

    parameters: LinearRule
    failures: LinearRule
    scale_covariance: Floats

    @classmethod
    def of(
        cls, table: MomentTable, observed: Ints, future: Ints, loc_free: bool, scale_free: bool
    ) -> "LinearTheory":
        """Observed ranks that `table` lacks, having no variance, get no weight."""
        # Imported here, as the default forecast needs none of it and would start later.
        from scipy.linalg import LinAlgError, cholesky, solve_triangular

        used = np.isin(observed, table.ranks)
        seen, ahead = (np.searchsorted(table.ranks, ranks) for ranks in (observed[used], future))
        free = np.array([loc_free, scale_free])
        if len(observed) < free.sum():
            raise FitError("One failure cannot fix a location and a scale; give two or more.")
        if len(seen) < free.sum():
            raise FitError(
                f"Too few of the observed ranks of {table.family} have a variance for a linear "
                "method; use median or mle."
            )
        try:
            root = cholesky(table.cov[np.ix_(seen, seen)], lower=True, check_finite=False)
        except LinAlgError:
            raise MomentError(
                f"The covariances of {table.family} are singular to working precision; "
                "use median or mle."
            ) from None
        design = np.column_stack([np.ones(len(table.mean)), table.mean])
        stacked = np.hstack([design[seen], table.cov[np.ix_(seen, ahead)]])
        white = solve_triangular(root, stacked, lower=True, check_finite=False)
        white_design, white_cross = white[:, :2], white[:, 2:]

        estimators = np.zeros((2, len(seen)))
        if free.any():
            basis, triangle = np.linalg.qr(white_design[:, free])
            estimators[free] = np.linalg.solve(triangle, basis.T)
        covariance = estimators @ estimators.T
        # What of each future rank's mean the regression on the observed ranks leaves unexplained.
        excess = design[ahead] - white_cross.T @ white_design
        white_weights = np.vstack([estimators, white_cross.T + excess @ estimators])
        weights = np.zeros((len(white_weights), len(observed)))
        weights[:, used] = solve_triangular(
            root, white_weights.T, lower=True, trans="T", check_finite=False
        ).T
        targets = np.append([0.0, 1.0], table.mean[ahead])
        offset = np.where(scale_free, 0.0, targets - weights[:, used] @ table.mean[seen])
        mspe = table.cov[np.ix_(ahead, ahead)] - white_cross.T @ white_cross
        mspe += excess @ covariance @ excess.T
        return cls(
            LinearRule(weights[:2], offset[:2], covariance),
            LinearRule(weights[2:], offset[2:], (mspe + mspe.T) / 2),
            excess @ covariance[:, 1],
        )

    def estimator(self, invariant: bool) -> LinearRule:
        """The BLUEs, or the BLIEs of (6.3) and (6.4)."""
        rule = self.parameters
        return self._shrunk(rule, rule.mse[:, 1]) if invariant else rule

    def predictor(self, invariant: bool) -> LinearRule:
        """The BLUPs, or the BLIPs."""
        return self._shrunk(self.failures, self.scale_covariance) if invariant else self.failures

    def _shrunk(self, rule: LinearRule, scale_covariance: Floats) -> LinearRule:
        """An invariant rule is the unbiased one less a multiple of the scale's BLUE."""
        share = scale_covariance / (1 + self.parameters.mse[1, 1])
        weights = rule.weights - np.outer(share, self.parameters.weights[1])
        return LinearRule(weights, rule.offset, rule.mse - np.outer(share, scale_covariance))
