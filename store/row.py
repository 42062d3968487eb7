"""One table as it is stored. docs/store.md describes the format, which must never change."""

import hashlib
import json
import math
import struct
from dataclasses import dataclass, fields, replace

import numpy as np

from nextfail.orderstats import MAX_N, MAX_RANKS, Floats, MomentTable
from nextfail.registry.family import Family, format_spec
from nextfail.version import __version__

PROBES = (1e-6, 1e-3, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1 - 1e-3, 1 - 1e-6)
_FLOAT = np.dtype("<f8")


@dataclass(frozen=True)
class Key:
    """A law and a sample size.

    Attributes:
        shapes: a JSON object with sorted keys.
        n: 0 for a limit law.
        quantiles: the law's at `PROBES`, which tell apart two laws of one name.
    """

    family: str
    shapes: str
    revision: int
    n: int
    quantiles: bytes

    @classmethod
    def of(cls, law: Family, n: int | None) -> "Key":
        """The key of `law`'s tables for samples of `n`."""
        with np.errstate(all="ignore"):
            quantiles = np.asarray(law.quantile(np.array(PROBES)), dtype=_FLOAT)
        shapes = {name: float(value) for name, value in law.shape_values.items()}
        text = json.dumps(shapes, sort_keys=True)
        return cls(law.name, text, int(law.revision), n or 0, quantiles.tobytes())

    def same_law(self, quantiles: bytes) -> bool:
        """Whether `quantiles` are this key's, but for the rounding of another machine."""
        if quantiles == self.quantiles:
            return True
        if len(quantiles) != len(self.quantiles):
            return False
        ours, theirs = np.frombuffer(self.quantiles, _FLOAT), np.frombuffer(quantiles, _FLOAT)
        with np.errstate(all="ignore"):
            # Each is judged by the gap to its nearer neighbour, so that neither an offset nor a
            # long tail hides a change.
            gaps = np.abs(np.diff(ours))
            nearer = np.fmin(np.append(gaps, np.nan), np.append(np.nan, gaps))
            allowed = 1e-9 * nearer + 1e-13 * np.abs(ours)
            close = np.isfinite(allowed) & (np.abs(ours - theirs) <= allowed)
        return bool((close | (ours == theirs)).all())


@dataclass(frozen=True, repr=False)
class Row(Key):
    """The first `ranks` order statistics of a key. A row read from a file may hold anything.

    Attributes:
        producer: the release of nextfail that computed it.
        cov: the lower triangle, row by row, so that a shorter table is a prefix of it.
    """

    ranks: int
    error: float
    generator: str
    producer: str
    checksum: str
    mean: bytes
    cov: bytes

    @classmethod
    def pack(cls, key: Key, table: MomentTable) -> "Row":
        """The row of `table`, whose ranks are 1, 2, 3 and so on."""
        size = len(table.ranks)
        triangle = table.cov[np.tri(size, dtype=bool)]
        row = cls(
            **{column.name: getattr(key, column.name) for column in fields(Key)},
            ranks=size,
            error=abs(float(table.error)),  # SQLite would not keep the sign of -0.0
            generator=table.generator,
            producer=f"nextfail {__version__}",
            checksum="",
            mean=table.mean.astype(_FLOAT).tobytes(),
            cov=triangle.astype(_FLOAT, copy=False).tobytes(),
        )
        return replace(row, checksum=row.digest())

    def unpack(self, upto: int | None = None) -> MomentTable:
        """The table of the first `upto` ranks, or of all, from a row without damage."""
        size = min(upto or self.ranks, self.ranks)
        return MomentTable(
            n=self.n or None,
            ranks=np.arange(1, size + 1, dtype=np.int64),
            mean=np.frombuffer(self.mean, _FLOAT, size).astype(np.float64),
            cov=_square(np.frombuffer(self.cov, _FLOAT), size),
            error=self.error,
            generator=self.generator,
            family=spec(self.family, self.shapes),
        )

    def digest(self) -> str:
        """The SHA-256 of every other column."""
        lines = (
            *(self.family, self.shapes, self.revision, self.n),
            *(self.ranks, self.generator, self.producer),
        )
        digest = hashlib.sha256("".join(f"{line}\n" for line in lines).encode())
        for part in (struct.pack("<d", self.error), self.quantiles, self.mean, self.cov):
            digest.update(part)
        return digest.hexdigest()

    def damage(self) -> str | None:
        """Why this row cannot be unpacked and trusted, or None if it can."""
        if any(type(getattr(self, column.name)) is not column.type for column in fields(self)):
            return "a column holds the wrong type"
        if self.digest() != self.checksum:
            return "its checksum does not match"
        if not 1 <= self.ranks <= min(self.n or MAX_RANKS, MAX_RANKS) or self.n > MAX_N:
            return "its sizes are out of range"
        lengths = len(PROBES), self.ranks, self.ranks * (self.ranks + 1) // 2
        arrays = self.quantiles, self.mean, self.cov
        if any(len(array) != 8 * length for array, length in zip(arrays, lengths, strict=True)):
            return "an array has the wrong length"
        if not all(np.isfinite(np.frombuffer(array, _FLOAT)).all() for array in arrays[1:]):
            return "it holds a number that is not finite"
        text = self.family + self.generator + self.producer
        if not text.isprintable() or parse_shapes(self.shapes) is None:
            return "its description cannot be read"
        return None


def parse_shapes(shapes: str) -> dict[str, float] | None:
    """The shapes of a row, or None if the text is not as `Key.of` writes it."""
    try:
        values = {name: float(value) for name, value in json.loads(shapes).items()}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    usable = all(name.isprintable() and math.isfinite(value) for name, value in values.items())
    return values if usable and json.dumps(values, sort_keys=True) == shapes else None


def spec(family: str, shapes: str) -> str:
    """A row's law as users type it, fit to print even when the row is damaged."""
    name = "".join(char if char.isprintable() else "?" for char in str(family))
    values = parse_shapes(shapes)
    return f"{name}:?" if values is None else format_spec(name, values)


def _square(triangle: Floats, size: int) -> Floats:
    square = np.empty((size, size))
    start = 0
    for row in range(size):
        square[row, : row + 1] = square[: row + 1, row] = triangle[start : start + row + 1]
        start += row + 1
    return square
