"""How long a stored table takes to read, beside one Cholesky factorisation of it."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.linalg

from nextfail.registry import Registry
from nextfail.service.tables import TableSource

N = 1000
REPEATS = 15


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def rows() -> list[tuple[str, float, str, float, float, str]]:
    """(work, our seconds, peer, peer's seconds, ratio, target)."""
    law, ranks = Registry().model("normal").law(), np.arange(1, N + 1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "tables.db")
        table = TableSource(file, shared=None).get(law, N, ranks)
        assert not table.warnings, table.warnings
        # A new source each time: it opens the file, checks the schema and has nothing in memory.
        ours = seconds(lambda: TableSource(file, shared=None).get(law, N, ranks))
    peer = min(
        seconds(lambda: np.linalg.cholesky(table.cov)),
        seconds(lambda: scipy.linalg.cholesky(table.cov, check_finite=False)),
    )
    work = f"read the normal table, n = {N}, from SQLite"
    return [(work, ours, "one Cholesky factorisation", peer, ours / peer, "at most 3× as long")]


if __name__ == "__main__":
    for work, ours, peer, theirs, ratio, target in rows():
        print(f"{work}: {ours:.4f} s; {peer}: {theirs:.4f} s; ratio {ratio:.2f} ({target})")
