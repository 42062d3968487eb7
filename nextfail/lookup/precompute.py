"""Fills a store with the tables of a grid of families, shapes and sizes."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from nextfail.arrays import Ints
from nextfail.data.columns import as_times, as_whole_number
from nextfail.data.ranks import DEFAULT_RANKS, as_ranks, next_ranks
from nextfail.errors import (
    BadValueError,
    ConflictError,
    FitError,
    LimitError,
    MissingOptionError,
    MomentError,
    PluginError,
)
from nextfail.lookup.design import simulate_afresh
from nextfail.lookup.pivots import USUAL_PROBABILITIES, pivot_design
from nextfail.lookup.schemes import ORDINARY, AskedScheme
from nextfail.lookup.source import TableSource, generate
from nextfail.lookup.stamp import Stamp
from nextfail.lookup.workers import IN_FLIGHT, run_tasks
from nextfail.model.life_model import LifeModel
from nextfail.notes import Note, warning_fields
from nextfail.orderstats import MAX_RANKS
from nextfail.orderstats.sampling import Size, last_rank
from nextfail.progress import counter
from nextfail.registry import Family, ModelSpec, Registry
from nextfail.store.entry import table_name
from nextfail.store.pivot_row import PivotDesign, PivotRow
from nextfail.store.reuse import one_connection
from nextfail.store.row import LONGEST_FAMILY, Key, Row, scheme_text
from nextfail.store.tables import AnyRow, Store

MAX_TABLES = 100_000
_BYTES_IN_FLIGHT = 2**31


@dataclass(frozen=True)
class Precomputed:
    """What became of the tables of a grid.

    Attributes:
        computed: how many were computed and stored.
        present: how many the store had already.
        failures: one sentence for each that could not be computed.
        warnings: such as that the store was upgraded.
    """

    computed: int
    present: int
    failures: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, ready for JSON."""
        return {
            **asdict(self),
            "failures": list(map(str, self.failures)),
            **warning_fields(self.warnings),
        }


@dataclass(frozen=True)
class _Task:
    """One table: the moments of this many first ranks, or the pivots of this design."""

    dist: Family = field(compare=False)
    stamp: Stamp
    n: Size
    table: int | PivotDesign

    @property
    def key(self) -> Key:
        return self.stamp.key.at(self.dist, self.n)

    def is_in(self, store: Store) -> bool:
        if isinstance(self.table, PivotDesign):
            return store.find_pivots(self.key, lambda held: held == self.table)[0] is not None
        return store.find(self.key, self.table)[0] is not None


@one_connection()
def precompute(
    source: TableSource,
    registry: Registry,
    family: Any,
    n: int | str | Iterable[int] | None = None,
    *,
    shapes: Mapping[str, Iterable[float]] | None = None,
    upto: int | None = None,
    r: int | str | Iterable[int] | None = None,
    ranks: int | str | Iterable[int] | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    scheme: AskedScheme = ORDINARY,
) -> Precomputed:
    """Store each table of the grid that the source's own store lacks.

    Each is written as it is finished, so an interrupted run resumes where it stopped. Only this
    process writes: the workers need no access to the store. A store's failure is a StoreError.
    The other arguments are those of `PredictionService.precompute`.
    """
    models = models_on_grid(registry, family, shapes or {})
    sizes = [] if n is None else as_ranks(n, name="n", most=MAX_TABLES).tolist()
    grid = _moment_tasks(models, sizes, upto, scheme)
    grid += _pivot_tasks(models, sizes, r, ranks, seed, scheme)
    if scheme and not all(task.key.storable for task in grid):
        raise LimitError(
            f"`removals` takes over {LONGEST_FAMILY:,} characters to write, which is more than a "
            "store can index; its tables are computed whenever they are needed."
        )
    return _fill(source.open_store(), list(dict.fromkeys(grid)), executor)


def _fill(store: Store, tasks: list[_Task], executor: Executor | None) -> Precomputed:
    """Progress counts every table of the grid, those already present first."""
    report, missing = counter(len(tasks)), []
    for seen, task in enumerate(tasks, 1):
        if not task.is_in(store):
            missing.append(task)
        report(seen - len(missing))
    present = len(tasks) - len(missing)
    failures: dict[int, str] = {}
    finished: set[int] = set()

    def keep(outcomes: dict[int, AnyRow | str]) -> None:
        failures.update({index: why for index, why in outcomes.items() if isinstance(why, str)})
        if rows := [row for row in outcomes.values() if not isinstance(row, str)]:
            store.add(rows)
        finished.update(outcomes)
        report(present + len(finished))

    if missing:
        store.add([])  # an unusable store is better found before the work than after it
        largest = 4 * max(t.table if isinstance(t.table, int) else 1 for t in missing) ** 2
        run_tasks(_compute, missing, keep, executor, min(IN_FLIGHT, _BYTES_IN_FLIGHT // largest))
    told = tuple(failures[index] for index in sorted(failures))
    return Precomputed(len(missing) - len(told), present, told, tuple(store.database.news()))


def _compute(task: _Task) -> AnyRow | str:
    """The row, or why there is none: one distribution without a variance must not stop the rest."""
    task.stamp.check(task.dist)
    try:
        return _row(task)
    except (FitError, MomentError, PluginError) as error:
        kind = "pivots" if isinstance(task.table, PivotDesign) else "moments"
        name = table_name(kind, str(task.dist), task.key.n, scheme_text(task.key.family))
        return Note("table-not-computed", f"No {name}: {error}")


def _row(task: _Task) -> AnyRow:
    if isinstance(task.table, PivotDesign):
        pivots = simulate_afresh(task.dist, task.n, task.table)
        if not np.isfinite(pivots).all():
            raise MomentError("Some of its quantiles are not finite; ask for earlier ranks.")
        return PivotRow.pack(task.key, task.table, pivots)
    table = generate(task.dist, task.n, np.arange(1, task.table + 1, dtype=np.int64))
    if table.warnings:  # a row has no room for them
        raise MomentError(table.warnings[0])
    return Row.pack(task.key, table)


def models_on_grid(
    registry: Registry, family: Any, shapes: Mapping[str, Iterable[float]]
) -> list[ModelSpec]:
    """One family or a list, each at every combination of the values of its open `shapes`."""
    if not isinstance(shapes, Mapping):
        raise BadValueError("`shapes` must name each shape; give a dict, such as {'psi': [1, 2]}.")
    named = family if isinstance(family, list | tuple) else [family]
    models = [registry.model(one).plain("A table") for one in named]
    if not models:
        raise MissingOptionError(
            "No family is given; name at least one, such as weibull:shape=2.", option="family"
        )
    grid = {name: as_times(values, f"value of {name}").tolist() for name, values in shapes.items()}
    for name, values in grid.items():
        if not any(name in model.free_shapes for model in models):
            raise ConflictError(
                f"None of these families has an open shape called {name!r}; "
                "correct its name or leave it out.",
                option="shapes",
            )
        if not values:
            raise BadValueError(
                f"The shape {name} has no values; give at least one.", option="shapes"
            )
    return [each for model in models for each in _at_shapes(registry, model, grid)]


def _at_shapes(
    registry: Registry, model: ModelSpec, grid: Mapping[str, list[float]]
) -> list[ModelSpec]:
    if not (varied := [name for name in model.free_shapes if name in grid]):
        return [model]
    _check_count(math.prod(len(grid[name]) for name in varied))
    settings = (
        {**model.given, **dict(zip(varied, values, strict=True))}
        for values in itertools.product(*(grid[name] for name in varied))
    )
    return [registry.model(replace(model, given=given)) for given in settings]


def _moment_tasks(
    models: list[ModelSpec], sizes: list[int], upto: int | None, scheme: AskedScheme
) -> list[_Task]:
    dists = [
        model.twin() if model.free_shapes and model.twin else model.distribution()
        for model in models
    ]
    if upto is not None:
        upto = as_whole_number(upto, "upto", least=1, most=MAX_RANKS)
    _check_count(sum(1 if dist.limit_law else len(sizes) for dist in dists))
    tasks = []
    for dist in dists:
        if not (sizes or scheme or dist.limit_law):
            raise MissingOptionError(f"{dist} needs sample sizes; give `n`, such as 10,20-30.")
        each = _sizes_of(dist, sizes, scheme)
        if upto is None and not scheme.failures and last_rank(each[-1]) > MAX_RANKS:
            raise MissingOptionError(
                f"A whole table of {dist} would pass the limit of {MAX_RANKS:,} ranks; "
                "give `upto`, the number of first ranks to keep."
            )
        stamp = Stamp.of(dist)
        most = upto or (scheme.failures + DEFAULT_RANKS if scheme.failures else MAX_RANKS)
        tasks += [_Task(dist, stamp, n, min(last_rank(n), most, MAX_RANKS)) for n in each]
    return tasks


def _pivot_tasks(
    models: list[ModelSpec], sizes: list[int], r: Any, ranks: Any, seed: int, scheme: AskedScheme
) -> list[_Task]:
    """For each r up to each n, the table that `fit` uses and the one that `predict` does."""
    if r is None:
        if ranks is not None or seed:
            raise MissingOptionError(
                "`ranks` and `seed` describe pivot tables; give `r` too, or leave them out.",
                option="r",
            )
        return []
    stops = as_ranks(r, name="r").tolist()
    wanted = None if ranks is None else as_ranks(ranks)
    _check_count(2 * len(models) * len(stops) * len(sizes or [None]))
    tasks = []
    for model in map(LifeModel.without_data, models):
        dist, free = model.standard(), (model.loc_free, model.scale_free)
        stamp = Stamp.of(dist)
        for n, stop in itertools.product(_sizes_of(dist, sizes, scheme), stops):
            for future in _futures(stop, last_rank(n), wanted):
                observed = np.arange(1, stop + 1)
                design = pivot_design(observed, future, *free, USUAL_PROBABILITIES, seed)
                tasks.append(_Task(dist, stamp, n, design))
    if not tasks:
        raise ConflictError("Every `r` is above every `n`; give numbers of failures up to `n`.")
    return tasks


def _futures(r: int, last: int, wanted: Ints | None) -> list[Ints]:
    future = next_ranks(r, last) if wanted is None else wanted[(r < wanted) & (wanted <= last)]
    if r + len(future) > MAX_RANKS:
        raise LimitError(f"A pivot table holds at most {MAX_RANKS:,} ranks; give a lower `r`.")
    return [future[:0], future] if r <= last else []


def _sizes_of(dist: Family, sizes: Sequence[int], scheme: AskedScheme) -> Sequence[Size]:
    if scheme:
        return [scheme.size(dist)]
    return [None] if dist.limit_law else sizes


def _check_count(count: int) -> None:
    if count > MAX_TABLES:
        raise LimitError(
            f"The grid has {count:,} tables, and the limit is {MAX_TABLES:,}; fill it in parts."
        )
