"""`nextfail db`: fill, inspect and share a store of moment and pivot tables."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click

from nextfail.cli.options import db_flag, flag_for, format_flag, store_named, values_of
from nextfail.cli.printing import progress_bar, show_page
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.data.ranks import parse_ranks
from nextfail.errors import AmbiguityError
from nextfail.lookup.audit import STALE, Verdict, audit, standing
from nextfail.lookup.precompute import MAX_TABLES
from nextfail.lookup.source import TableSource
from nextfail.migrations import REVISIONS
from nextfail.notes import Note, warning_fields
from nextfail.output.page import Column, Page, Table
from nextfail.output.wording import counted
from nextfail.registry import Registry
from nextfail.requests.base import Resources
from nextfail.requests.designs import PrecomputeRequest
from nextfail.requests.questions import own_options
from nextfail.store.entry import KINDS, Entry
from nextfail.store.exchange import export_tables, import_tables
from nextfail.store.reuse import one_connection
from nextfail.store.row import family_name, scheme_text
from nextfail.store.selection import Selection
from nextfail.store.tables import AnyRow, Store

_FAULTS_FOUND = 1
_DESCRIBED = ("family", "revision", "n", "ranks")
_OF_PIVOTS = ("kind", "observed", "future", "estimated", "seed", "probabilities")
_CHECKED = (*_DESCRIBED, "compared", "fault", *_OF_PIVOTS, "scheme", "status")


def _store_command(
    name: str, *flags: click.Option
) -> Callable[[Callable[..., None]], click.Command]:
    """A subcommand with `--db` and `--format`, which is handed the `source` of that store alone."""

    def decorate(action: Callable[..., None]) -> click.Command:
        @functools.wraps(action)
        def with_source(db: str | None, **others: Any) -> None:
            with one_connection():
                action(source=TableSource(store_named(db), shared=None), **others)

        return command.command(name, params=[*flags, db_flag(), format_flag()])(with_source)

    return decorate


def _selection_options(action: Callable[..., None]) -> Callable[..., None]:
    """Add `--family`, `--n` and `--kind`, and hand the command their `selection`."""

    @click.option(
        "--family",
        multiple=True,
        metavar="NAME",
        help="Only this family, or this distribution, such as weibull:shape=2. May be repeated.",
    )
    @click.option("--n", metavar="SIZES", help="Only these sample sizes, such as 10,20-30.")
    @click.option("--kind", type=click.Choice(KINDS), help="Only the tables of this kind.")
    @functools.wraps(action)
    def with_selection(
        family: tuple[str, ...], n: str | None, kind: str | None, **others: Any
    ) -> None:
        sizes = () if n is None else parse_ranks(n, name="n", most=MAX_TABLES).tolist()
        action(selection=Selection(family, frozenset(sizes), kind), **others)

    return with_selection


@click.group("db")
def command() -> None:
    """Fill, inspect and share a store of moment and pivot tables."""


@_store_command(
    "precompute",
    *(flag_for(*each) for each in PrecomputeRequest.declared().items()),
    *worker_flags(),
)
def fill(
    jobs: int,
    scheduler: str | None,
    source: TableSource,
    output_format: str,
    **settings: Any,
) -> None:
    """Compute the missing tables of a grid; run it again to resume."""
    own = own_options(PrecomputeRequest, values_of(PrecomputeRequest.declared(), settings))
    with open_executor(jobs, scheduler) as executor, progress_bar("Tables") as progress:
        asked = PrecomputeRequest(**own, executor=executor, progress=progress)
        done = asked.run(Resources(Registry(), source))
    sentence = (
        f"Computed {counted(done.computed, 'table')}; the store had {done.present:,} already."
    )
    counts = {"computed": done.computed, "present": done.present, "failed": len(done.failures)}
    _show_counts(sentence, counts, done.failures + done.warnings, output_format)
    if done.failures:
        click.get_current_context().exit(_FAULTS_FOUND)


@_store_command("list")
@_selection_options
def list_tables(selection: Selection, source: TableSource, output_format: str) -> None:
    """List the stored tables."""
    store = source.open_store()
    entries = selection.of(store.entries())
    registry = Registry()
    records = [
        {**_record(entry), "error": entry.error, "generator": entry.generator, "bytes": entry.size}
        | {"status": standing(entry, registry)}
        for entry in entries
    ]
    columns = (*_DESCRIBED, "error", "generator", "bytes")
    plain = {"scheme": None, "status": "current"}
    extra = [key for key in plain if any(record[key] != plain[key] for record in records)]
    shown = {
        "moments": ("Moments:", columns),
        "pivots": ("Pivots:", ("family", "n", "observed", "future", "estimated", "seed", "bytes")),
    }
    blocks: list[str | Table] = [
        _table(of_kind, (*keys, *extra), caption)
        for kind, (caption, keys) in shown.items()
        if (of_kind := [record for record in records if record["kind"] == kind])
    ]
    megabytes = sum(entry.size for entry in entries) / 1e6
    blocks.append(f"{counted(len(entries), 'table')} in {source.address}, {megabytes:,.1f} MB.")
    page = Page(blocks, _absence(store), csv=_table(records, (*columns, *_OF_PIVOTS, *plain)))
    _show(page, {"tables": records}, output_format)


@_store_command("verify")
@_selection_options
def verify(selection: Selection, source: TableSource, output_format: str) -> None:
    """Check checksums, and compare with a new computation; exit with 1 on any damage."""
    store = source.open_store()
    store.database.require()
    if not store.database.is_whole():
        broken = (
            f"The store {source.address} is damaged outside its tables; run nextfail db remove "
            "--damaged, which rebuilds nextfail's indexes and leaves all other data alone."
        )
        page = Page([], [Note("index-damaged", broken)], csv=_table([], _CHECKED))
        _show(page, {"tables": []}, output_format)
        click.get_current_context().exit(_FAULTS_FOUND)
    verdicts = _audited(store, selection.of(store.entries()))
    registry = Registry()
    records = [
        {**_record(entry), "compared": verdict.compared, "fault": verdict.fault}
        | {"status": standing(entry, registry)}
        for entry, verdict in verdicts
    ]
    damaged = [record for record in records if record["fault"]]
    blocks: list[str | Table] = [_table(damaged, (*_DESCRIBED, "kind", "fault"))] if damaged else []
    stale = sum(record["status"] == STALE and not record["fault"] for record in records)
    found = f"{len(damaged):,} damaged" + f", {stale:,} stale" * bool(stale)
    blocks.append(f"Checked {counted(len(records), 'table')}: {found}.")
    if stale:
        blocks.append(
            "A stale table is from another version of its plugin, and is not used here; "
            "nextfail db remove --stale deletes those."
        )
    if damaged:
        blocks.append("Run nextfail db remove --damaged, and they will be computed when needed.")
    warnings = _uncompared((family_name(entry.family), verdict) for entry, verdict in verdicts)
    _show(Page(blocks, warnings, csv=_table(records, _CHECKED)), {"tables": records}, output_format)
    if damaged:
        click.get_current_context().exit(_FAULTS_FOUND)


@_store_command("remove")
@_selection_options
@click.option("--damaged", is_flag=True, help="Only the tables that verify finds fault with.")
@click.option("--stale", is_flag=True, help="Only the tables of other versions of a plugin.")
@click.option("--all", "everything", is_flag=True, help="Every table.")
def remove(
    selection: Selection,
    damaged: bool,
    stale: bool,
    everything: bool,
    source: TableSource,
    output_format: str,
) -> None:
    """Delete tables."""
    if everything == (selection != Selection() or damaged or stale):
        raise AmbiguityError(
            "It is not clear what to remove; "
            "give either --all, or some of --family, --n, --kind, --stale and --damaged."
        )
    store = source.open_store()
    # SQLite cannot delete a row whose index entry is damaged.
    if rebuilt := not store.database.is_whole():
        store.database.reindex()
    entries = selection.of(store.entries())
    if damaged or stale:
        registry = Registry()
        faulty = [entry for entry, verdict in _audited(store, entries * damaged) if verdict.fault]
        old = [entry for entry in entries * stale if standing(entry, registry) == STALE]
        entries = list(dict.fromkeys(faulty + old))
    warnings, removed = _absence(store), 0
    if entries:
        removed = store.remove(entry.id for entry in entries)
        store.database.compact()
    sentence = f"Removed {counted(removed, 'table')}{', and rebuilt the indexes' * rebuilt}."
    _show_counts(sentence, {"removed": removed}, warnings, output_format)


@_store_command("upgrade")
def upgrade(source: TableSource, output_format: str) -> None:
    """Bring a store to the newest format, which older releases cannot use."""
    database = source.open_store().database
    database.upgrade()
    news = database.news()
    sentence = f"The store {source.address} is of format {REVISIONS[-1]}."
    _show_counts(sentence, {"upgraded": len(news)}, news, output_format)


@_store_command("export")
@click.argument("file")
@_selection_options
@click.option("--force", is_flag=True, help="Replace FILE, if it is an earlier export.")
def export(
    file: str, selection: Selection, force: bool, source: TableSource, output_format: str
) -> None:
    """Write tables to FILE, a portable SQLite store."""
    store = source.open_store()
    store.database.require()
    written, warnings = export_tables(store, selection.of(store.entries()), file, force=force)
    sentence = f"Exported {counted(written, 'table')} to {file}."
    _show_counts(sentence, {"exported": written}, warnings, output_format)


@_store_command("import")
@click.argument("file")
@click.option(
    "--recompute/--no-recompute",
    default=True,
    show_default=True,
    help="Compare each table with a new computation. Checksums are checked either way.",
)
def import_file(file: str, recompute: bool, source: TableSource, output_format: str) -> None:
    """Check the tables in FILE, and add all of them or none."""
    registry = Registry()
    verdicts: list[tuple[str, Verdict]] = []

    def judge(row: AnyRow) -> str | None:
        verdict = audit(row, registry, recompute=recompute)
        verdicts.append((family_name(row.family), verdict))
        return verdict.fault

    store = source.open_store()
    with progress_bar("Checking") as progress:
        added, present = import_tables(store, file, judge, progress)
    sentence = f"Imported {counted(added, 'table')}; the store had {present:,} already."
    counts = {"imported": added, "present": present}
    warnings = _uncompared(verdicts) if recompute else []
    _show_counts(sentence, counts, [*warnings, *store.database.news()], output_format)


def _audited(store: Store, entries: list[Entry]) -> list[tuple[Entry, Verdict]]:
    registry, verdicts = Registry(), []
    with progress_bar("Checking") as progress:
        for entry, row in store.rows(entries):
            verdicts.append((entry, audit(row, registry)))
            progress(len(verdicts), len(entries))
    return verdicts


def _uncompared(verdicts: Iterable[tuple[str, Verdict]]) -> list[str]:
    names = {family for family, verdict in verdicts if not (verdict.fault or verdict.compared)}
    return [
        Note(
            "tables-not-compared",
            f"Tables of {name} were not compared with their distribution, as its plugin is "
            "missing, or it or the simulation has changed; install what computed them to check "
            "them fully.",
        )
        for name in sorted(names)
    ]


def _absence(store: Store) -> list[str]:
    if store.database.exists():
        return []
    sentence = f"There is no store at {store.database.address} yet; the first table will make it."
    return [Note("store-missing", sentence)]


def _record(entry: Entry) -> dict[str, Any]:
    values = entry.distribution, entry.revision, entry.n or None, entry.ranks
    record = dict(zip(_DESCRIBED, values, strict=True)) | dict.fromkeys(_OF_PIVOTS)
    if design := entry.design:
        record |= {
            "observed": design.observed,
            "future": design.future,
            "estimated": ",".join(["loc"] * design.loc_free + ["scale"] * design.scale_free),
            "seed": design.seed,
            "probabilities": ",".join(map(str, design.probabilities)),
        }
    return record | {"kind": entry.kind, "scheme": scheme_text(entry.family) or None}


def _table(records: list[dict[str, Any]], keys: Sequence[str], caption: str = "") -> Table:
    columns = ((key, [record[key] for record in records]) for key in keys)
    return Table([Column(key, values, format="{:.1e}".format) for key, values in columns], caption)


def _show_counts(
    sentence: str, counts: dict[str, int], warnings: Sequence[str], output_format: str
) -> None:
    _show(Page([sentence], warnings, csv=_table([counts], list(counts))), counts, output_format)


def _show(page: Page, fields: Mapping[str, Any], output_format: str) -> None:
    told = warning_fields(page.warnings)
    show_page(page, {**fields, **told}, output_format)
