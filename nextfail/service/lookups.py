"""Tables that depend on a design alone, with no data: moments and pivots."""

from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.data import Sample, as_ranks
from nextfail.data.columns import as_whole_number
from nextfail.errors import BadValueError, ConflictError, LimitError, MissingOptionError
from nextfail.lookup.design import Design, rough_table
from nextfail.lookup.pivots import checked_probabilities
from nextfail.lookup.schemes import AskedScheme
from nextfail.lookup.source import TableSource
from nextfail.model.life_model import LifeModel
from nextfail.orderstats import MAX_RANKS, MomentTable
from nextfail.orderstats.sampling import Size, last_rank, units_of
from nextfail.registry import ModelSpec
from nextfail.results import PivotTable
from nextfail.service.options import future_ranks


def moment_table(
    model: ModelSpec, n: Any, upto: Any, ranks: Any, tables: TableSource, scheme: AskedScheme
) -> MomentTable:
    """The table of all n ranks, of the first `upto`, or of `ranks`."""
    standard = model.plain("A table").distribution()
    n = _checked_size(model, n, scheme)
    last = scheme.failures or units_of(n)
    if upto is not None and ranks is not None:
        raise ConflictError(
            "Both `upto` and `ranks` choose the ranks of the table; give one of them."
        )
    if ranks is not None:
        chosen = as_ranks(ranks)
    elif (size := last if upto is None else as_whole_number(upto, "upto", least=1)) is None:
        raise MissingOptionError(
            f"{'The records have' if scheme else f'{standard.name} has'} no last rank; give `upto`."
        )
    elif size > MAX_RANKS:
        raise LimitError(
            f"A table of {size:,} ranks is over the limit of {MAX_RANKS:,}; "
            "ask for the first few with `upto`."
        )
    else:
        chosen = np.arange(1, size + 1)
    if last is not None and chosen[-1] > last:
        why = f"the scheme has {last} failures" if scheme else f"n is {last}"
        raise BadValueError(
            f"There is no rank {chosen[-1]}, as {why}; give `ranks` from 1 to {last}."
        )
    table = tables.get(standard, n, chosen)
    return replace(table, warnings=table.warnings + rough_table(table), **vars(scheme))


def pivot_table(
    model: ModelSpec,
    n: Any,
    r: Any,
    ranks: Any,
    probabilities: Any,
    seed: int,
    tables: TableSource,
    scheme: AskedScheme,
) -> PivotTable:
    """Tables 7, 8 and 11 of Akhter et al., for any family and design."""
    n = _checked_size(model.plain("A table"), n, scheme)
    most = scheme.failures or min(last_rank(n), MAX_RANKS)
    r = as_whole_number(scheme.failures if r is None else r, "r", least=1, most=most)
    p, observed = checked_probabilities(probabilities), np.arange(1, r + 1)
    future = future_ranks(ranks, Sample(observed, units_of(n) and last_rank(n)))
    design = Design(LifeModel.without_data(model), n, observed, future, tables)
    pivots = design.named_pivots(p, seed)
    return PivotTable(
        family=str(model),
        n=units_of(n),
        **vars(scheme),
        table_sources=design.sources,
        r=r,
        ranks=future,
        probabilities=p,
        quantiles={name: found.values for name, found in pivots.items()},
        errors={name: found.errors for name, found in pivots.items()},
        warnings=design.warnings,
    )


def _checked_size(model: ModelSpec, n: Any, scheme: AskedScheme) -> Size:
    if scheme:
        return scheme.size(model.family)
    if n is None and not model.family.limit_law:
        raise MissingOptionError(
            f"The tables of {model.family.name} depend on the sample size; give `n`."
        )
    return None if n is None else as_whole_number(n, "n", least=1)
