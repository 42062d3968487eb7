"""The tables of Akhter et al. for any family: moments, linear rules and pivots, with no data."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from nextfail.arrays import Ints
from nextfail.data import as_ranks
from nextfail.data.ranks import next_ranks
from nextfail.errors import BadValueError, LimitError, MissingOptionError, MomentError
from nextfail.lookup.design import Design, rough_table
from nextfail.lookup.pivots import checked_probabilities
from nextfail.lookup.precompute import models_on_grid
from nextfail.lookup.schemes import AskedScheme
from nextfail.lookup.source import TableSource
from nextfail.model.life_model import LifeModel
from nextfail.notes import Note, distinct
from nextfail.orderstats import MAX_RANKS, has_moment, tail_indices
from nextfail.orderstats.sampling import Size, last_rank, units_of
from nextfail.progress import steps
from nextfail.registry import ModelSpec, Registry
from nextfail.results.tables import PARTS, Row, Tables
from nextfail.service.options import as_names, checked_choice
from nextfail.studies.planning import MAX_DESIGNS

_MOST_ENTRIES = 1_000_000
# Each rank of each design is simulated. So many take about 20 s.
_MOST_SIMULATED = 3_000
_OF_MOMENTS = ("means", "covariances")


def tabulate(
    family: Any,
    n: Any,
    r: Any,
    *,
    shapes: Mapping[str, Iterable[float]] | None,
    ranks: Any,
    only: Any,
    probabilities: Any,
    seed: int,
    registry: Registry,
    source: TableSource,
    scheme: AskedScheme,
) -> Tables:
    """See `PredictionService.tables`."""
    specs = list({str(m): m for m in models_on_grid(registry, family, shapes or {})}.values())
    for spec in specs:
        if unknown := LifeModel.without_data(spec).free_shapes:
            raise MissingOptionError(
                f"The tables of {spec} depend on {unknown[0]}; give it in the family's name, as in "
                f"{spec.family.name}:{unknown[0]}=VALUE, or list its values in `shapes`."
            )
    parts = _checked_parts(only)
    wanted = None if ranks is None else as_ranks(ranks)
    samples = [
        (spec, size, {stop: _future(size, stop, wanted) for stop in stops})
        for spec in specs
        for size, stops in _stops(spec, n, r, scheme).items()
    ]
    if wanted is not None and not any(len(f) for *_, designs in samples for f in designs.values()):
        raise BadValueError("None of ranks lies after r and up to n; give the failures to predict.")
    _check_size([designs for *_, designs in samples], parts)
    maker = _Maker(parts, probabilities, seed, source)
    total = sum(len(designs) for *_, designs in samples)
    for _ in steps(chain.from_iterable(maker.add(*sample) for sample in samples), total):
        pass
    found: dict[str, Any] = {part.replace("-", "_"): tuple(r) for part, r in maker.rows.items()}
    return Tables(
        **found,
        probabilities=maker.probabilities,
        log_scale=tuple(str(spec) for spec in specs if LifeModel.without_data(spec).log_scale),
        seed=seed,
        **vars(scheme),
        table_sources={kind: "; ".join(found) for kind, found in maker.sources.items()},
        warnings=maker.warnings,
    )


def _checked_parts(only: Any) -> tuple[str, ...]:
    if only is None:
        return PARTS
    if not (parts := tuple(checked_choice(name, "table", PARTS) for name in as_names(only))):
        raise BadValueError(f"`only` names no table; choose from {', '.join(PARTS)}.")
    return parts


def _stops(spec: ModelSpec, n: Any, r: Any, scheme: AskedScheme) -> dict[Size, list[int]]:
    """The numbers of failures to tabulate, for each sample size."""
    sizes: list[Size] = [scheme.size(spec.family) if scheme else None]
    if not (scheme or spec.family.limit_law):
        if n is None:
            raise MissingOptionError(f"The tables of {spec} depend on the sample size; give `n`.")
        sizes = as_ranks(n, name="n", most=MAX_DESIGNS).tolist()
    if r is None:
        if spec.family.limit_law or scheme.records:
            raise MissingOptionError(
                f"{spec} has no last {'record' if scheme else 'failure'}; give `r`."
            )
        return {size: [scheme.failures or last_rank(size)] for size in sizes}
    stops = as_ranks(r, name="r", most=MAX_DESIGNS).tolist()
    if scheme.failures and stops[-1] > scheme.failures:
        raise BadValueError(f"The scheme has {scheme.failures} failures; give `r` up to that.")
    found = {size: [stop for stop in stops if stop <= last_rank(size)] for size in sizes}
    if not any(found.values()):
        raise BadValueError(
            f"No test of {sizes[-1]:,} units can see {stops[0]:,} failures; give `r` up to n."
        )
    return {size: fitting for size, fitting in found.items() if fitting}


def _future(n: Size, r: int, wanted: Ints | None) -> Ints:
    last = last_rank(n)
    return next_ranks(r, last) if wanted is None else wanted[(r < wanted) & (wanted <= last)]


def _check_size(samples: list[dict[int, Ints]], parts: tuple[str, ...]) -> None:
    entries = 0
    for designs in samples:
        size = max(r + len(future) for r, future in designs.items())
        if size > MAX_RANKS:
            raise LimitError(f"A table holds at most {MAX_RANKS:,} ranks; give a smaller `r`.")
        entries += size * (size // 2 if "covariances" in parts else 1)
        for r, future in designs.items():
            entries += 4 * r + 2 * len(future) * (r if "predictor-weights" in parts else 1)
    if entries > _MOST_ENTRIES:
        raise LimitError(
            f"These tables would have about {entries:,} entries, and the limit is "
            f"{_MOST_ENTRIES:,}; give fewer shapes, n or r, or choose tables with `only`."
        )
    simulated = sum(r + len(future) for each in samples for r, future in each.items())
    if "pivots" in parts and simulated > _MOST_SIMULATED:
        raise LimitError(
            f"These pivots need {simulated:,} ranks simulated, and the limit is "
            f"{_MOST_SIMULATED:,}; give fewer shapes, n, r or `ranks`, or make them in several "
            "runs."
        )


class _Maker:
    """Gathers the rows of the chosen tables, one sample size at a time."""

    def __init__(
        self, parts: tuple[str, ...], probabilities: Any, seed: int, source: TableSource
    ) -> None:
        self.rows: dict[str, list[Row]] = {part: [] for part in parts}
        self.probabilities = np.unique(checked_probabilities(probabilities))
        self.warnings: tuple[str, ...] = ()
        self.sources: dict[str, dict[str, None]] = {}
        self._seed, self._source = seed, source

    def add(self, spec: ModelSpec, n: Size, designs: dict[int, Ints]) -> Iterator[int]:
        """Add the tables of one distribution and n, and yield each r as it is done.

        `designs` has the ranks to predict, for each r.
        """
        model = LifeModel.without_data(spec)
        fitted, key = model.standard(), {"family": str(spec), "n": units_of(n)}
        ranks = np.unique(np.concatenate([np.arange(1, max(designs) + 1), *designs.values()]))
        sound = has_moment(2, ranks, n, tail_indices(fitted))
        if not sound.any():
            raise MomentError(
                f"The tails of {spec} are too heavy for any of these ranks to have a variance; "
                "give a larger n and r."
            )
        if not sound.all():
            self._warn(
                Note(
                    "ranks-left-out",
                    f"The most extreme ranks of {spec} have no variance, so they have no weight "
                    "and are left out of the tables.",
                )
            )
            ranks = ranks[sound]
        table = self._source.get(fitted, n, ranks)
        self._warn(*table.warnings, *rough_table(table))
        self._credit({"moments": table.source})
        means = zip(ranks.tolist(), table.mean.tolist(), np.diag(table.cov).tolist(), strict=True)
        self._keep("means", key, ({"rank": k, "mean": m, "variance": v} for k, m, v in means))
        self._keep("covariances", key, _covariances(ranks, table.cov))
        rules_wanted = self.rows.keys() - set(_OF_MOMENTS)
        for r, future in designs.items():
            estimable = (ranks <= r).sum() >= max(model.loc_free + model.scale_free, 1)
            if rules_wanted and estimable:
                self._add_design(model, n, r, future[np.isin(future, ranks)], key | {"r": r})
            elif rules_wanted:
                self._warn(
                    Note(
                        "too-few-failures",
                        f"Some r are too small to estimate the unknowns of {spec}, so they have no "
                        "weights, errors or pivots.",
                    )
                )
            yield r

    def _add_design(self, model: LifeModel, n: Size, r: int, future: Ints, key: Row) -> None:
        design = Design(model, n, np.arange(1, r + 1), future, self._source)
        self._keep("weights", key, _estimator_weights(design))
        self._keep("variances", key, _variances(design))
        self._keep("predictors", key, _predictors(design))
        self._keep("predictor-weights", key, _predictor_weights(design))
        if "pivots" in self.rows:
            for name, found in design.named_pivots(self.probabilities, self._seed).items():
                at = future.tolist() if found.values.ndim > 1 else [None]
                values, errors = (np.atleast_2d(each.T).tolist() for each in found)
                rows = (
                    {"pivot": name, "rank": rank, "quantiles": tuple(q), "errors": tuple(e)}
                    for rank, q, e in zip(at, values, errors, strict=True)
                )
                self._keep("pivots", key, rows)
        self._warn(*design.warnings)
        self._credit(design.sources)

    def _credit(self, sources: dict[str, str]) -> None:
        for kind, source in sources.items():
            self.sources.setdefault(kind, {})[source] = None

    def _keep(self, part: str, key: Row, rows: Iterable[Row]) -> None:
        if part in self.rows:
            self.rows[part] += (key | row for row in rows)

    def _warn(self, *notes: str) -> None:
        self.warnings = distinct(self.warnings, notes)


def _covariances(ranks: Ints, cov: Any) -> Iterator[Row]:
    for i, j in zip(*np.triu_indices(len(ranks)), strict=True):
        yield {"rank": int(ranks[i]), "other_rank": int(ranks[j]), "covariance": float(cov[i, j])}


def _free(design: Design) -> dict[str, int]:
    """Where each estimated parameter stands in the rules of `LinearTheory`."""
    free = {"loc": design.model.loc_free, "scale": design.model.scale_free}
    return {name: at for at, name in enumerate(free) if free[name]}


def _rule(design: Design, weights: Any, offset: Any) -> Row:
    """Only with the scale known does a rule have a constant term."""
    constant = None if design.model.scale_free else float(offset)
    return {"weights": tuple(weights.tolist()), "offset": constant}


def _estimator_weights(design: Design) -> Iterator[Row]:
    for method in ("blue", "blie"):
        rule = design.theory.estimator(invariant=method == "blie")
        for name, at in _free(design).items():
            yield {"method": method, "parameter": name} | _rule(
                design, rule.weights[at], rule.offset[at]
            )


def _variances(design: Design) -> Iterator[Row]:
    if not (free := _free(design)):
        return
    blue, blie = (design.theory.estimator(invariant).mse.tolist() for invariant in (False, True))
    row: Row = {
        "V1": blue[0][0] if "loc" in free else None,
        "V2": blue[1][1] if "scale" in free else None,
        "V3": blue[0][1] if len(free) == 2 else None,
    }
    for at, name in enumerate(("loc", "scale")):
        row[f"{name}_efficiency"] = blue[at][at] / blie[at][at] if name in free else None
    yield row


def _predictors(design: Design) -> Iterator[Row]:
    theory = design.theory
    blup, blip = (np.diag(theory.predictor(invariant).mse).tolist() for invariant in (False, True))
    for at, rank in enumerate(design.future.tolist()):
        yield {
            "rank": rank,
            "V4": float(theory.scale_covariance[at]),
            "blup_mspe": blup[at],
            "blip_mspe": blip[at],
            "efficiency": blup[at] / blip[at],
        }


def _predictor_weights(design: Design) -> Iterator[Row]:
    for method in ("blup", "blip"):
        rule = design.theory.predictor(invariant=method == "blip")
        for at, rank in enumerate(design.future.tolist()):
            yield {"method": method, "rank": rank} | _rule(
                design, rule.weights[at], rule.offset[at]
            )
