"""Every covariance at once, from the expansion of each order statistic in Jacobi polynomials.

With p_k orthonormal under U_i ~ Beta(a, b) and c_k(i) = E[Z_i p_k(U_i)], for i < j

    Cov(Z_i, Z_j) = Σ_k c_k(i) A_k(i) · c_k(j) / A_k(j),    A_k² = (a)_k / (b)_k

and the terms after the K-th sum to at most t_i t_j A_K(i) / A_K(j), with t² = Var - Σ c_k².
"""

from dataclasses import dataclass

import numpy as np

from nextfail.orderstats.marginals import Block, Marginals
from nextfail.orderstats.table import Floats

TERMS = 24
_BLOCK_ROWS = 128


@dataclass(frozen=True)
class Series:
    """For i < j, the correlation is early[i] @ late[j], to within early_rest[i] * late_rest[j].

    Attributes:
        error: of each rank's coefficients, by quadrature.
    """

    early: Floats
    late: Floats
    early_rest: Floats
    late_rest: Floats
    error: Floats

    def covariance(self, sd: Floats) -> Floats:
        """The symmetric matrix, built in strips so that no second one is ever held."""
        cov = np.empty((len(sd), len(sd)))
        for start in range(0, len(sd), _BLOCK_ROWS):
            rows, size = slice(start, start + _BLOCK_ROWS), min(_BLOCK_ROWS, len(sd) - start)
            strip = self.early[rows] @ self.late[start:].T
            square = np.triu(strip[:, :size], 1)
            strip[:, :size] = square + square.T + np.eye(size)
            strip *= sd[rows, None] * sd[start:]
            cov[rows, start:] = strip
            cov[start:, rows] = strip.T
        return cov


def expand(found: Marginals) -> Series:
    """The first `TERMS` terms of every rank."""
    a, b = found.a, found.b
    centres, squares = _recurrence(a, b)
    unit = np.sqrt(squares[0])
    centres, squares = centres / unit, squares / squares[0]
    coefficients, defect = np.empty((TERMS, len(a))), np.empty(len(a))
    for block in found.blocks:
        rows = block.rows
        coefficients[:, rows], defect[rows] = _project(
            block, unit[rows], centres[:, rows], squares[:, rows]
        )
    norms = np.cumprod(np.sqrt(squares), axis=0)
    coefficients /= norms
    error = 10 * defect / norms[-1]
    rest = np.sqrt(np.abs(1 - (coefficients**2).sum(axis=0)) + 1e-14)
    k = np.arange(TERMS)[:, None]
    # Only ratios of A count, and this choice of unit keeps it in range for any n.
    growth = np.cumprod(np.sqrt((a + k) / (b + k) * np.sqrt(b[0] / a[0] * b[-1] / a[-1])), axis=0)
    early, late = (coefficients * growth).T.copy(), (coefficients / growth).T.copy()
    return Series(early, late, rest * growth[-1], rest / growth[-1], error)


def _recurrence(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The monic polynomials of s = U - E[U] obey P_{k+1} = (s - centres[k]) P_k - squares[k-1] P_{k-1}."""
    k, total = np.arange(1.0, TERMS + 1)[:, None], a + b
    span = 2 * k + total - 2
    centres = 2 * k * (b - a) * (k + total - 1) / (total * span * (span + 2))
    squares = k * (k + a - 1) * (k + b - 1) * (k + total - 2) / (span**2 * (span + 1) * (span - 1))
    return np.vstack([np.zeros_like(a), centres[:-1]]), squares


def _project(block: Block, unit: Floats, centres: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """E[score · P_k] for each k, and E[P_K], which is 0 but for the error of the quadrature."""
    offset = block.offset / unit[:, None]
    older, newer, spare = np.zeros_like(offset), block.weight.copy(), np.empty_like(offset)
    products = np.empty((TERMS, len(unit), 1, 1))
    for k in range(TERMS):
        np.subtract(offset, centres[k, :, None], out=spare)
        spare *= newer
        older *= squares[k - 1, :, None]
        spare -= older
        older, newer, spare = newer, spare, older
        np.matmul(newer[:, None, :], block.score[:, :, None], out=products[k])
    return products[..., 0, 0], np.abs(newer.sum(axis=1))
