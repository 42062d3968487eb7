"""Every covariance at once, from the expansion of each order statistic in Jacobi polynomials.

With p_k orthonormal under U_i ~ Beta(a, b) and c_k(i) = E[Z_i p_k(U_i)], for i < j

    Cov(Z_i, Z_j) = Σ_k c_k(i) A_k(i) · c_k(j) / A_k(j),    A_k² = (a)_k / (b)_k

and the terms after the K-th sum to at most t_i t_j A_K(i) / A_K(j), with t² = Var - Σ c_k².
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats
from nextfail.orderstats.marginals import Block, Marginals
from nextfail.progress import tick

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
            tick()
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
    coefficients, (left, defect) = np.empty((TERMS, len(a))), np.empty((2, len(a)))
    for block in found.blocks:
        tick()
        rows = block.rows
        coefficients[:, rows], left[rows], defect[rows] = _project(
            block, unit[rows], centres[:, rows], squares[:, rows]
        )
    # t by subtraction is blind below 1e-7. There the residual serves, with a margin for the part
    # of it that lies outside the window.
    unexplained = np.abs(1 - (coefficients**2).sum(axis=0))
    rest = np.sqrt(unexplained + 1e-14)
    rest = np.where(unexplained < 1e-12, np.minimum(rest, 10 * left + 1e-14), rest)
    k = np.arange(TERMS)[:, None]
    # Only ratios of A count, and this choice of unit keeps it in range for any n.
    growth = np.cumprod(np.sqrt((a + k) / (b + k) * np.sqrt(b[0] / a[0] * b[-1] / a[-1])), axis=0)
    early, late = (coefficients * growth).T.copy(), (coefficients / growth).T.copy()
    return Series(early, late, rest * growth[-1], rest / growth[-1], 10 * defect)


def _recurrence(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """For the monic P_k(s), s = U - E[U]: P_{k+1} = (s - centres[k]) P_k - squares[k-1] P_{k-1}."""
    k, total = np.arange(1.0, TERMS + 1)[:, None], a + b
    span = 2 * k + total - 2
    centres = 2 * k * (b - a) * (k + total - 1) / (total * span * (span + 2))
    squares = k * (k + a - 1) * (k + b - 1) * (k + total - 2) / (span**2 * (span + 1) * (span - 1))
    return np.vstack([np.zeros_like(a), centres[:-1]]), squares


def _project(
    block: Block, unit: Floats, centres: Floats, squares: Floats
) -> tuple[Floats, Floats, Floats]:
    """The c_k, the norm of what they leave, and E[p_K], which is 0 but for the quadrature."""
    offset, root = block.offset / unit[:, None], np.sqrt(block.weight)
    norms = np.cumprod(np.sqrt(squares), axis=0)
    basis, spare = np.empty((TERMS + 1, *offset.shape)), np.empty_like(offset)
    basis[0] = root
    for k in range(TERMS):
        np.subtract(offset, centres[k, :, None], out=basis[k + 1])
        basis[k + 1] *= basis[k]
        if k:
            basis[k + 1] -= np.multiply(basis[k - 1], squares[k - 1, :, None], out=spare)
    by_rank, target = basis[1:].transpose(1, 0, 2), root * block.score
    coefficients = (by_rank @ target[:, :, None])[..., 0].T / norms
    target -= ((coefficients / norms).T[:, None, :] @ by_rank)[:, 0]
    defect = np.abs(np.einsum("ij,ij->i", basis[-1], root)) / norms[-1]
    return coefficients, np.sqrt(np.einsum("ij,ij->i", target, target)), defect
