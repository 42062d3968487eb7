"""The one service that answers every question, for any registered family."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from nextfail.api.methods import made, method
from nextfail.errors import BadValueError, ConflictError
from nextfail.files import write_file
from nextfail.lookup.source import DEFAULT, Default, TableSource
from nextfail.progress import Progress, watched
from nextfail.registry import Registry
from nextfail.requests import analyses, decisions, designs
from nextfail.requests.base import Resources
from nextfail.requests.report import TITLE, ReportRequest
from nextfail.requests.samples import GroupsRequest, SampleRequest, Times
from nextfail.results import Groups
from nextfail.service.options import checked_choice
from nextfail.store.address import Location


class PredictionService:
    """Forecasts from any registered family. Safe to share between threads, to fork and to pickle.

    Args:
        store: where computed tables persist: a path, a SQLAlchemy URL or Engine, or None for
            nowhere. The default is NEXTFAIL_DB, else a SQLite file in the user's cache folder.
        registry: the families to use; by default the built-in and the installed ones.
        shared: read-only stores to consult after `store`; by default NEXTFAIL_SHARED_DB.
    """

    def __init__(
        self,
        store: "Location | Default | None" = DEFAULT,
        registry: Registry | None = None,
        *,
        shared: "Location | Iterable[Location] | None" = (),
    ) -> None:
        self._registry = Registry() if registry is None else registry
        self._tables = TableSource(store, shared)

    predict = method("predict", analyses.PredictRequest)
    predict_many = method("predict_many", analyses.PredictManyRequest)
    life = method("life", analyses.LifeRequest)
    count = method("count", analyses.CountRequest)
    risk = method("risk", decisions.RiskRequest)
    replace = method("replace", decisions.ReplaceRequest)
    contrast = method("contrast", decisions.ContrastRequest)
    fit = method("fit", analyses.FitRequest)
    compare = method("compare", analyses.CompareRequest)
    backtest = method("backtest", analyses.BacktestRequest)
    plan = method("plan", designs.PlanRequest)
    demonstrate = method("demonstrate", designs.DemonstrateRequest)
    simulate = method("simulate", designs.SimulateRequest)
    moment_table = method("moment_table", designs.MomentsRequest)
    pivot_table = method("pivot_table", designs.PivotsRequest)
    tables = method("tables", designs.TablesRequest)
    precompute = method("precompute", designs.PrecomputeRequest)
    families = method("families", designs.FamiliesRequest)

    def by_group(
        self,
        question: str,
        samples: Mapping[str, Times],
        *,
        executor: Executor | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Groups:
        """Put one question, such as "life", with its `options`, to each of `samples`.

        A group that cannot be answered has its error in place of a result, and loses no other.
        `executor` is any of `concurrent.futures`, and is left open.

        Example:
            >>> import nextfail as nf
            >>> tests = {"A": [41, 77, 102], "B": [12, 30]}
            >>> fits = nf.by_group("fit", tests, n=10, family="exponential")
            >>> round(fits.results["B"].params["scale"], 1)  # (42 + 8·30) / 2
            141.0
        """
        from nextfail.requests.questions import QUESTIONS

        kinds = {
            name: k
            for name, k in QUESTIONS.items()
            if issubclass(k, SampleRequest) and not k.takes_groups
        }
        kind = kinds[checked_choice(question, "question", tuple(kinds))]
        if not isinstance(samples, Mapping) or not samples:
            raise BadValueError("`samples` names no groups; give a dict, as read_groups returns.")
        asked = made(kind, "by_group", (), **options)
        return GroupsRequest(asked, samples, executor=executor, progress=progress).run(
            self._resources
        )

    def report(
        self,
        results: Any,
        path: str | os.PathLike[str] | None = None,
        *,
        title: str = TITLE,
        progress: Progress | None = None,
        **options: Any,
    ) -> str:
        """One self-contained HTML page: the answers, their cautions, pictures and methods.

        Args:
            results: data, as for `predict`, with any `options` of the command's report, such as
                `horizon` or `backtest=True`. Or a result, or a list of results about one sample.
                A mapping from names to either gives a section to each name; where a value is a
                `NextfailError`, its section says so.
            path: where to write the page, if anywhere. It is returned in either case. The file is
                written whole or not at all, and never over a database.
            progress: as for `predict`. It is also called while the pictures are drawn.

        Example:
            >>> import nextfail as nf
            >>> page = nf.report([41, 77, 102, 150], n=10, family="weibull", title="Pump test")
            >>> "<h1>Pump test</h1>" in page
            True
        """
        from nextfail.reporting import Origin, as_report, html_page
        from nextfail.requests.origin import origin_of_call

        found = as_report(results, title)
        if found is not None and options:
            raise ConflictError(
                f"`{next(iter(options))}` cannot change a result that is already made; give the "
                "data in place of the results, or leave it out."
            )
        of_data = found is None
        with watched(progress):
            if found is None and isinstance(results, Mapping):
                found = self.by_group("report", results, title=title, **options)
            elif found is None:
                asked = made(ReportRequest, "report", results, title=title, **options)
                found = asked.run(self._resources)
            origin = origin_of_call(results, options | {"title": title}) if of_data else Origin()
            page = html_page(found, title, origin)
        if path is not None:
            write_file(path, page.encode())
        return page

    @property
    def registry(self) -> Registry:
        """The families that this service knows."""
        return self._registry

    @property
    def _resources(self) -> Resources:
        return Resources(self._registry, self._tables)

    def __repr__(self) -> str:
        return f"PredictionService(store={self._tables.address})"
