"""The rows of `Tables`, arranged as a paper prints them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from nextfail.output.latex import Line, Sheet
from nextfail.output.wording import listed

Rows = Sequence[Mapping[str, Any]]

_LONGEST_LABEL = 22
_HEADERS = {
    "loc_efficiency": "loc eff.",
    "scale_efficiency": "scale eff.",
    "blup_mspe": "BLUP MSPE",
    "blip_mspe": "BLIP MSPE",
}


class _Labels(NamedTuple):
    """What tells the distributions apart: the `subject` of a caption, and a cell for each."""

    subject: str
    header: str
    cells: dict[str, str]

    @classmethod
    def of(cls, rows: Rows) -> "_Labels":
        families = list(dict.fromkeys(row["family"] for row in rows))
        if len(families) == 1:
            return cls(families[0], "", {})
        names, texts = zip(*(family.partition(":")[::2] for family in families), strict=True)
        settings = [dict(item.partition("=")[::2] for item in text.split(",")) for text in texts]
        varied = [key for key in settings[0] if len({each.get(key) for each in settings}) > 1]
        alike = len(set(names)) == 1 and len({tuple(each) for each in settings}) == 1
        if (
            alike
            and max(len(each[key]) for each in settings for key in varied) * len(varied)
            <= _LONGEST_LABEL
        ):
            common = ",".join(f"{k}={v}" for k, v in settings[0].items() if k not in varied)
            cells = (", ".join(each[key] for key in varied) for each in settings)
            subject = f"{names[0]}:{common}" if common else names[0]
            return cls(subject, ", ".join(varied), dict(zip(families, cells, strict=True)))
        if max(map(len, families)) <= _LONGEST_LABEL:
            return cls(listed(families), "family", {family: family for family in families})
        marks = {family: f"({number})" for number, family in enumerate(families, 1)}
        return cls(listed([f"{mark} {family}" for family, mark in marks.items()]), "family", marks)

    def column(self, family: str, alone: str) -> str:
        """The header of one distribution's column."""
        if self.header in ("", "family"):
            return self.cells.get(family, alone)
        return f"{self.header} = {self.cells[family]}"


def sheets(
    part: str,
    rows: Rows,
    caption: str,
    scheme: str,
    probabilities: Line,
    write: Callable[[float], str],
) -> Iterator[Sheet]:
    """The tables of one part. Moments have a column for each distribution; the others a key."""
    if not rows:
        return
    labels = _Labels.of(rows)

    def titled(title: str) -> str:
        return f"{title}, for {labels.subject}{scheme}"

    def keyed(
        chosen: Rows, names: Sequence[str], values: Callable[[Any], Line]
    ) -> tuple[Line, list[tuple[Line, Line]]]:
        used = [name for name in names if any(row.get(name) is not None for row in chosen)]
        first = [labels.header] * bool(labels.header)
        lines = [
            (
                (*(labels.cells[row["family"]] for _ in first), *(str(row[k] or "") for k in used)),
                values(row),
            )
            for row in chosen
        ]
        return (*first, *used), lines

    if part == "means" and labels.header:
        for name in ("mean", "variance"):
            title = f"{name.capitalize()}s of the standard order statistics"
            yield _by_family(rows, {"n": "n", "i": "rank"}, name, titled(title), labels, write)
    elif part == "covariances":
        keys = {"n": "n", "i": "rank", "j": "other_rank"}
        yield _by_family(rows, keys, "covariance", titled(caption), labels, write)
    elif part == "pivots":
        for pivot in dict.fromkeys(row["pivot"] for row in rows):
            chosen = [row for row in rows if row["pivot"] == pivot]
            names, lines = keyed(
                chosen, ("n", "r", "rank"), lambda row: tuple(f"{q:z.4f}" for q in row["quantiles"])
            )
            yield Sheet(
                titled(f"Simulated quantiles of the pivot {pivot}"), names, probabilities, lines
            )
    elif "weights" in rows[0]:
        for method, of in dict.fromkeys((row["method"], row.get("parameter")) for row in rows):
            chosen = [row for row in rows if (row["method"], row.get("parameter")) == (method, of)]
            names, lines = keyed(
                chosen,
                ("n", "r", "rank"),
                lambda row: tuple(
                    write(w) for w in (*row["weights"], row["offset"]) if w is not None
                ),
            )
            title = (
                f"Weights of the sorted failures in the {method.upper()}{f' of {of}' if of else ''}"
            )
            if any(row["offset"] is not None for row in chosen):
                title += " (where the scale is known, a last number is the multiple of it to add)"
            yield Sheet(titled(title), names, ("weights",), lines, wrapped=True)
    else:
        others = (key for key in rows[0] if key not in ("family", "n", "r", "rank"))
        shown = [key for key in others if any(row[key] is not None for row in rows)]
        names, lines = keyed(
            rows,
            ("n", "r", "rank"),
            lambda row: tuple("" if row[k] is None else write(row[k]) for k in shown),
        )
        yield Sheet(titled(caption), names, tuple(_HEADERS.get(k, k) for k in shown), lines)


def _by_family(
    rows: Rows,
    keys: dict[str, str],
    value: str,
    caption: str,
    labels: _Labels,
    write: Callable[[float], str],
) -> Sheet:
    keys = {header: key for header, key in keys.items() if any(row[key] for row in rows)}
    families = list(dict.fromkeys(row["family"] for row in rows))
    found: dict[tuple[int, ...], dict[str, str]] = {}
    for row in rows:
        found.setdefault(tuple(row[key] or 0 for key in keys.values()), {})[row["family"]] = write(
            row[value]
        )
    lines = [
        (
            tuple(str(part or "") for part in at),
            tuple(found[at].get(family, "") for family in families),
        )
        for at in sorted(found)
    ]
    return Sheet(caption, tuple(keys), tuple(labels.column(f, value) for f in families), lines)
