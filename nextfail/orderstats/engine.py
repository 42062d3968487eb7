"""Moments of order statistics by quadrature."""

import numpy as np

from nextfail.errors import MomentError
from nextfail.orderstats.table import MomentTable


def _nodes(a, b, m):
    t = np.linspace(-4.2, 4.2, m)
    x = np.log(a / b)[:, None] + np.sqrt(1 / a + 1 / b)[:, None] * 1.5 * np.sinh(t)
    lu, lv = -np.logaddexp(0, -x), -np.logaddexp(0, x)
    lw = a[:, None] * lu + b[:, None] * lv
    w = np.exp(lw - lw.max(1, keepdims=True)) * np.cosh(t)
    return lu, lv, w / w.sum(1, keepdims=True)


def order_moments(quantile, ilogsf, n, ranks, tail_indices=None):
    ranks = np.array(ranks, dtype=np.int64)
    a = ranks.astype(float)
    b = n + 1 - a

    def value(lu, lv):
        with np.errstate(all="ignore"):
            return np.where(lu < lv, quantile(np.exp(np.minimum(lu, -0.5))), ilogsf(lv))

    lu, lv, w = _nodes(a, b, 300)
    z = value(lu, lv)
    mean = (w * z).sum(1)
    z -= mean[:, None]
    var = (w * z * z).sum(1)
    u = np.exp(lu)
    u -= (w * u).sum(1)[:, None]
    p, old, norm, c = np.sqrt(w), 0, 0, []
    for _ in range(40):
        new = (u - (u * p * p).sum(1)[:, None]) * p - norm * old
        norm = np.sqrt((new * new).sum(1))[:, None]
        old, p = p, new / norm
        c.append((p * np.sqrt(w) * z).sum(1))
    c, k = np.array(c).T, np.arange(40)
    big = np.cumprod(np.sqrt((a[:, None] + k) / (b[:, None] + k)), axis=1)
    cov = np.triu((c * big) @ (c / big).T, 1)
    rest = np.sqrt(np.maximum(1 - (c * c).sum(1) / var, 0)) * (1 - (c * c).sum(1) / var > 1e-13)
    bound = np.triu(np.outer(rest * big[:, -1], rest / big[:, -1]), 1)
    for i, j in zip(*np.nonzero(bound > 1e-11), strict=True):
        ju, jv, jw = (v[0][:, None] for v in _nodes(a[[j]], b[[j]], 90))
        bu, bv, bw = _nodes(a[[i]], a[[j]] - a[i], 90)
        inner = value(ju + bu, np.minimum(np.logaddexp(jv, ju + bv), -1e-300)) - mean[i]
        cov[i, j] = (jw * bw * inner * (value(ju, jv) - mean[j])).sum()
    return MomentTable(n, ranks, mean, cov + cov.T + np.diag(var), 1e-6, "quadrature")


def record_moments(quantile, ilogsf, ranks):
    raise MomentError("This limit law has no moment generator; give its plugin one.")
