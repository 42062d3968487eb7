"""`--jobs` and `--scheduler`, and the executors that they stand for."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

from nextfail.errors import ConflictError

_MOST_ON_WINDOWS = 61  # the limit of ProcessPoolExecutor there


def worker_flags() -> list[click.Option]:
    """`--jobs` and `--scheduler`, whose values go to `open_executor`."""
    return [
        click.Option(
            ["--jobs"],
            type=click.IntRange(min=0),
            default=1,
            show_default=True,
            metavar="N",
            help="Processes to work in, up to the number of cores; 0 for all of them.",
        ),
        click.Option(
            ["--scheduler"], metavar="ADDRESS", help="Work on the Dask cluster of this scheduler."
        ),
    ]


@contextmanager
def open_executor(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that the options ask for; None to work in this process."""
    if scheduler is not None and jobs != 1:
        raise ConflictError("Both --jobs and --scheduler are given; give one of them.")
    if scheduler is not None:
        from nextfail.cli.cluster import open_cluster

        with open_cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        from nextfail.cli import pool

        cores = usable_cores()
        with pool.processes(min(jobs or cores, cores)) as executor:
            yield executor


def usable_cores() -> int:
    """The cores that this process may run on, and that a pool can use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, _MOST_ON_WINDOWS) if sys.platform == "win32" else cores
