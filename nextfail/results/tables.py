"""Tables of moments, best linear rules and pivots, like those of the papers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any

from nextfail.arrays import Floats
from nextfail.errors import DataError
from nextfail.output import line_plot
from nextfail.output.latex import as_latex
from nextfail.output.numbers import as_given, significant
from nextfail.output.page import Column, Page, Table
from nextfail.output.wording import listed, scheme_phrase
from nextfail.results.base import FrozenDict, Result
from nextfail.results.sheets import sheets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = dict[str, Any]
Rows = tuple[Mapping[str, Any], ...]

_CAPTIONS = {
    "means": "Means and variances of the standard order statistics",
    "covariances": "Covariances of the standard order statistics",
    "weights": "Weights of the sorted failures in the BLUEs and the BLIEs",
    "variances": "Variances (V1, V2) and covariance (V3) of the BLUEs of location and scale, in "
    "units of the squared scale, and the relative efficiencies of the BLIEs",
    "predictors": "V4, the MSPEs of the BLUP and the BLIP in units of the squared scale, and the "
    "relative efficiency of the BLIP",
    "predictor-weights": "Weights of the sorted failures in the BLUPs and the BLIPs",
    "pivots": "Simulated quantiles of the pivots",
}
PARTS = tuple(_CAPTIONS)
_KEYS = ("family", "n", "r", "method", "parameter", "pivot", "rank", "other_rank")
_CSV = ("table", "family", "n", "r", "method", "quantity", "rank", "other_rank", "probability")
_LABELS = {"blup_mspe": "BLUP MSPE", "blip_mspe": "BLIP MSPE"}
# For each table's picture: the key across, the quantities left out, and the title.
_PICTURES = {
    "means": ("rank", "variance", "Means of the standard order statistics"),
    "covariances": ("other_rank", (), "Covariances of the standard order statistics"),
    "weights": ("other_rank", "offset", "Weights in the BLUEs and the BLIEs"),
    "variances": ("r", ("V3", "efficiency"), "Variances of the BLUEs"),
    "predictors": ("rank", ("V4", "efficiency"), "MSPEs of the BLUP and the BLIP"),
    "predictor-weights": ("other_rank", "offset", "Weights in the BLUPs and the BLIPs"),
    "pivots": ("probability", (), "Quantiles of the pivots"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tables(Result):
    """Each table is a tuple of rows, ready for `pandas.DataFrame`; one not asked for is empty.

    A row is a dict with `family` and `n`, with `r` unless it is of moments, and with the keys
    below. Mean squared errors are in units of scale², and what does not apply is None.

    Attributes:
        means: `rank`, `mean` and `variance`.
        covariances: `rank`, `other_rank` (the same or higher) and `covariance`.
        weights: `method` ("blue" or "blie"), `parameter`, the `weights` of ranks 1 to r, and an
            `offset`: where the scale is known, that many scales are added. Where the location is
            known, the weights apply to the times less the location.
        variances: `V1`, `V2` and `V3`, and the MSE of each BLUE over that of its BLIE, as
            `loc_efficiency` and `scale_efficiency`.
        predictors: `rank`, `V4`, `blup_mspe`, `blip_mspe` and their ratio, `efficiency`.
        predictor_weights: `method` ("blup" or "blip"), `rank`, `weights` and `offset`.
        pivots: `pivot`, its `rank` if it has one, its `quantiles` at `probabilities`, and their
            Monte Carlo standard `errors`.
        log_scale: the families whose tables are of log times, as their shape is left unknown.
        removals, records: the scheme, if the samples are not ordinary ones.
        table_sources: for "moments" and "pivots", "computed" or the stores that were read.
    """

    means: Rows = ()
    covariances: Rows = ()
    weights: Rows = ()
    variances: Rows = ()
    predictors: Rows = ()
    predictor_weights: Rows = ()
    pivots: Rows = ()
    probabilities: Floats
    log_scale: tuple[str, ...] = ()
    seed: int
    warnings: tuple[str, ...] = ()
    removals: tuple[int, ...] | None = None
    records: int | None = None
    table_sources: Mapping[str, str] = field(default_factory=dict)

    _heading = "Tables"

    def __post_init__(self) -> None:
        for part in PARTS:
            vars(self)[part.replace("-", "_")] = tuple(map(FrozenDict, self._rows(part)))
        super().__post_init__()

    def to_latex(self) -> str:
        """The tables as LaTeX `table` environments that fit an A4 page. They need booktabs."""
        scheme = scheme_phrase(self.removals, self.records)
        heads = tuple(map(as_given, self.probabilities))
        found = (
            sheet
            for part in PARTS
            for sheet in sheets(
                part, self._rows(part), _CAPTIONS[part], scheme, heads, _five_decimals
            )
        )
        return as_latex(found, self._remarks())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the first table that has any rows, on `ax` or in a new figure."""
        part = next(filter(self._rows, PARTS), "means")
        across, left_out, title = _PICTURES[part]
        lines: dict[str, tuple[list[float], list[float]]] = {}
        for row in self._rows(part):
            for entry in _entries(part, row, self.probabilities):
                if not entry["quantity"].endswith(left_out):
                    x, y = lines.setdefault(_label(entry, across), ([], []))
                    x.append(entry[across])
                    y.append(entry["value"])
        if not lines:
            raise DataError("These tables are empty, so nothing can be drawn; change `n` or r.")
        name = across.removeprefix("other_")
        return line_plot.draw(ax, lines, title, name, "value", at_ranks=part != "pivots")

    def _rows(self, part: str) -> Rows:
        rows: Rows = getattr(self, part.replace("-", "_"))
        return rows

    def _remarks(self) -> list[str]:
        return [
            f"With its shape unknown, {listed(list(self.log_scale))} is tabulated on log "
            "times: loc and scale below are those of the log lifetime."
        ] * bool(self.log_scale)

    def _page(self) -> Page:
        blocks: list[str | Table] = [*self._remarks()]
        entries = []
        for part in PARTS:
            blocks += _shown(
                part,
                self._rows(part),
                self.probabilities,
                scheme_phrase(self.removals, self.records),
            )
            entries += [
                e for row in self._rows(part) for e in _entries(part, row, self.probabilities)
            ]
        if not entries:
            blocks.append("These designs leave nothing to estimate or to predict.")
        csv = [
            Column(key, [entry.get(key) for entry in entries]) for key in (*_CSV, "value", "error")
        ]
        return Page(blocks, self.warnings, Table(csv))


def _shown(part: str, rows: Rows, probabilities: Floats, scheme: str) -> Iterator[Table]:
    """One table for each family; and for each n too, where the columns are ranks."""
    by_n = part in ("covariances", "weights", "predictor-weights")
    for (family, n), group in groupby(rows, lambda row: (row["family"], by_n and row["n"])):
        lines = _spread(part, list(group), probabilities)
        keys = dict.fromkeys(key for line in sorted(lines, key=len, reverse=True) for key in line)
        write = "{:z.4f}".format if part == "pivots" else _five_decimals
        columns = [
            Column(
                key,
                [line.get(key) for line in lines],
                _LABELS.get(key, key.replace("_", " ")),
                write,
            )
            for key in keys
            if key != "family" and not (by_n and key == "n")
            if any(line.get(key) is not None for line in lines)
        ]
        yield Table(
            columns, f"{_CAPTIONS[part]}, for {family}{f' and n = {n}' if n else ''}{scheme}:"
        )


def _five_decimals(value: float) -> str:
    """As the papers print them, but for values that this would leave with few digits."""
    return (
        f"{value:z.5f}"
        if not 1e-12 < abs(value) < 1e-4 and abs(value) < 1e9
        else significant(value, 3)
    )


def _spread(part: str, rows: Sequence[Mapping[str, Any]], probabilities: Floats) -> list[Row]:
    """The rows as they are printed, with a column for each rank or probability."""
    if part == "covariances":
        return [
            {"rank": rank} | {str(row["other_rank"]): row["covariance"] for row in group}
            for rank, group in groupby(rows, lambda row: row["rank"])
        ]
    lines = []
    for row in rows:
        line = {key: value for key, value in row.items() if not isinstance(value, tuple)}
        line |= {str(rank): weight for rank, weight in enumerate(row.get("weights", ()), 1)}
        line |= dict(zip(map(as_given, probabilities), row.get("quantiles", ()), strict=False))
        lines.append(line)
    return lines


def _entries(part: str, row: Mapping[str, Any], probabilities: Floats) -> Iterator[Row]:
    """One line of CSV for each number of a row."""
    key = {name: row.get(name) for name in _CSV} | {"table": part}
    if part == "pivots":
        for p, value, error in zip(probabilities, row["quantiles"], row["errors"], strict=True):
            yield key | {"quantity": row["pivot"], "probability": p, "value": value, "error": error}
    elif "weights" in row:
        of = f"{row['parameter']}_" if "parameter" in row else ""
        for rank, weight in enumerate(row["weights"], 1):
            yield key | {"quantity": f"{of}weight", "other_rank": rank, "value": weight}
        if row["offset"] is not None:
            yield key | {"quantity": f"{of}offset", "value": row["offset"]}
    else:
        for name, value in row.items():
            if name not in _KEYS and value is not None:
                yield key | {"quantity": name, "value": value}


def _label(entry: Row, across: str) -> str:
    """The name of the curve on which an entry lies."""
    design = [f"{key} = {entry[key]}" for key in ("n", "r", "rank") if key != across and entry[key]]
    quantity = " ".join(filter(None, [entry["method"], entry["quantity"].replace("_", " ")]))
    return ", ".join([entry["family"], *design, quantity])
