"""A moment table as it is stored. docs/store.md describes the format, which must never change."""

import hashlib
import json
import math
import struct
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from nextfail.arrays import Floats
from nextfail.orderstats import MAX_N, MAX_RANKS, MomentTable
from nextfail.orderstats.sampling import Sampling, Size
from nextfail.registry.family import Family, format_spec
from nextfail.registry.fingerprint import generator_digest
from nextfail.version import __version__

PROBES = (1e-6, 1e-3, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 1 - 1e-3, 1 - 1e-6)
LONGEST_FAMILY = 2_000
FLOAT = np.dtype("<f8")
PREFIX_STEP = 100  # a table can be read and checked in part, up to any multiple of this many ranks


@dataclass(frozen=True)
class Key:
    """A distribution and a sample size.

    Attributes:
        family: its name; then, each after a space, any scheme and any digest of its generator.
            No release takes such a name for that of a family, so they can all share a store.
        shapes: a JSON object with sorted keys.
        n: 0 for a limit law, and for records.
        quantiles: the distribution's at `PROBES`, which tell apart two distributions of one name.
    """

    family: str
    shapes: str
    revision: int
    n: int
    quantiles: bytes

    @classmethod
    def of(cls, dist: Family, n: Size) -> "Key":
        """The key of `dist`'s tables for samples of `n`."""
        with np.errstate(all="ignore"):
            quantiles = np.asarray(dist.quantile(np.array(PROBES)), dtype=FLOAT)
        shapes = {name: float(value) for name, value in dist.shape_values.items()}
        text = json.dumps(shapes, sort_keys=True)
        return cls(dist.name, text, int(dist.revision), 0, quantiles.tobytes()).at(dist, n)

    def at(self, dist: Family, n: Size) -> "Key":
        """This key of `dist`, for another sample size or scheme."""
        if isinstance(n, Sampling):  # a plugin's own generator has no part in these
            return replace(self, family=f"{dist.name} {n.text}", n=n.n or 0)
        digest = generator_digest(type(dist))
        return replace(self, family=f"{dist.name} code={digest}" if digest else dist.name, n=n or 0)

    @property
    def storable(self) -> bool:
        """Whether it is short enough for an index of PostgreSQL, as a long scheme may not be."""
        return len(self.family) <= LONGEST_FAMILY

    def same_distribution(self, quantiles: bytes) -> bool:
        """Whether `quantiles` are this key's, but for the rounding of another machine."""
        if quantiles == self.quantiles:
            return True
        if len(quantiles) != len(self.quantiles):
            return False
        ours, theirs = np.frombuffer(self.quantiles, FLOAT), np.frombuffer(quantiles, FLOAT)
        with np.errstate(all="ignore"):
            # Each is judged by the gap to its nearer neighbour, so that neither an offset nor a
            # long tail hides a change.
            gaps = np.abs(np.diff(ours))
            nearer = np.fmin(np.append(gaps, np.nan), np.append(np.nan, gaps))
            allowed = 1e-9 * nearer + 1e-13 * np.abs(ours)
            close = np.isfinite(allowed) & (np.abs(ours - theirs) <= allowed)
        return bool((close | (ours == theirs)).all())


@dataclass(frozen=True, repr=False)
class Sealed(Key):
    """What every stored row has. One that is read from a file may hold anything.

    Attributes:
        producer: the release of nextfail that computed it.
        checksum: the SHA-256 of every other column.
    """

    producer: str
    checksum: str

    @classmethod
    def seal(cls, key: Key, **contents: Any) -> Self:
        """The row of `key` with these other columns, and its checksum."""
        keyed = {column.name: getattr(key, column.name) for column in fields(Key)}
        row = cls(**keyed, producer=f"nextfail {__version__}", checksum="", **contents)
        return replace(row, checksum=row.digest())

    def digest(self) -> str:
        """What the checksum should be."""
        raise NotImplementedError

    def damage(self) -> str | None:
        """Why this row cannot be unpacked and trusted, or None if it can."""
        if any(type(getattr(self, column.name)) is not column.type for column in fields(self)):
            return "a column holds the wrong type"
        if self.digest() != self.checksum:
            return "its checksum does not match"
        if not (self.family + self.producer).isprintable() or parse_shapes(self.shapes) is None:
            return "its description cannot be read"
        if not 0 <= self.n <= MAX_N:
            return "its sizes are out of range"
        if scheme_text(self.family) and size_of(self.family, self.n) is None:
            return "its scheme cannot be read"
        return self._content_damage() or array_damage((self.quantiles, len(PROBES)), finite=False)

    def _content_damage(self) -> str | None:
        raise NotImplementedError

    def _hash(self, *lines: object) -> "hashlib._Hash":
        """A SHA-256 that has been fed the key's description and `lines`, and then the producer."""
        described = self.family, self.shapes, self.revision, self.n, *lines, self.producer
        return hashlib.sha256("".join(f"{line}\n" for line in described).encode())


@dataclass(frozen=True, repr=False)
class Row(Sealed):
    """The moments of the first `ranks` order statistics of a key.

    Attributes:
        cov: the lower triangle, row by row, so that a shorter table is a prefix of it.
    """

    ranks: int
    error: float
    generator: str
    mean: bytes
    cov: bytes

    @classmethod
    def pack(cls, key: Key, table: MomentTable) -> "Row":
        """The row of `table`, whose ranks are 1, 2, 3 and so on."""
        size = len(table.ranks)
        triangle = table.cov[np.tri(size, dtype=bool)]
        return cls.seal(
            key,
            ranks=size,
            error=abs(float(table.error)),  # SQLite would not keep the sign of -0.0
            generator=table.generator,
            mean=table.mean.astype(FLOAT).tobytes(),
            cov=triangle.astype(FLOAT, copy=False).tobytes(),
        )

    @property
    def held(self) -> int:
        """How many ranks `cov` covers."""
        return self.ranks

    def unpack(self) -> MomentTable:
        """The table, from a row without damage."""
        return MomentTable(
            n=self.n or None,
            ranks=np.arange(1, self.held + 1, dtype=np.int64),
            mean=np.frombuffer(self.mean, FLOAT, self.held).astype(np.float64),
            cov=_square(np.frombuffer(self.cov, FLOAT), self.held),
            error=self.error,
            generator=self.generator,
            family=spec(self.family, self.shapes),
        )

    def digest(self) -> str:
        digest = self._hash_up_to_cov()
        digest.update(self.cov)
        return digest.hexdigest()

    def prefix_checksums(self) -> bytes:
        """The checksums that this row would have with `cov` cut after 100, 200, ... ranks."""
        digest, cov = self._hash_up_to_cov(), memoryview(self.cov)
        checksums = []
        for ranks in range(PREFIX_STEP, self.ranks, PREFIX_STEP):
            digest.update(cov[triangle_bytes(ranks - PREFIX_STEP) : triangle_bytes(ranks)])
            checksums.append(digest.digest())
        return b"".join(checksums)

    def _hash_up_to_cov(self) -> "hashlib._Hash":
        digest = self._hash(self.ranks, self.generator)
        digest.update(struct.pack("<d", self.error) + self.quantiles + self.mean)
        return digest

    def _content_damage(self) -> str | None:
        if not 1 <= self.held <= self.ranks <= min(self.n or MAX_RANKS, MAX_RANKS):
            return "its sizes are out of range"
        if not self.generator.isprintable():
            return "its description cannot be read"
        return array_damage((self.mean, self.ranks), (self.cov, triangle_bytes(self.held) // 8))


class Prefix(Row):
    """A row whose `cov` is cut short, with the `checksum` that goes with that length."""

    @property
    def held(self) -> int:
        return math.isqrt(len(self.cov) // 4)


def triangle_bytes(ranks: int) -> int:
    """The length of `cov` for this many ranks."""
    return FLOAT.itemsize * ranks * (ranks + 1) // 2


def array_damage(*arrays: tuple[bytes, int], finite: bool = True) -> str | None:
    """What is wrong with arrays, each given with the number of floats that it should hold."""
    if any(len(array) != FLOAT.itemsize * length for array, length in arrays):
        return "an array has the wrong length"
    if finite and not all(np.isfinite(np.frombuffer(array, FLOAT)).all() for array, _ in arrays):
        return "it holds a number that is not finite"
    return None


def parse_shapes(shapes: str) -> dict[str, float] | None:
    """The shapes of a row, or None if the text is not as `Key.of` writes it."""
    try:
        values = {name: float(value) for name, value in json.loads(shapes).items()}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    usable = all(name.isprintable() and math.isfinite(value) for name, value in values.items())
    return values if usable and json.dumps(values, sort_keys=True) == shapes else None


def family_name(family: str) -> str:
    """The name alone, from a row's `family`."""
    return str(family).partition(" ")[0]


def scheme_text(family: str) -> str:
    """The scheme in a row's `family`, such as "records=1"; empty for an ordinary sample."""
    rest = str(family).partition(" ")[2]
    return "" if rest.startswith("code=") or not rest.isprintable() else rest


def size_of(family: str, n: int) -> Size:
    """The sample size or the scheme of a row without damage."""
    return Sampling.parse(text, n or None) if (text := scheme_text(family)) else n or None


def spec(family: str, shapes: str) -> str:
    """A row's distribution as users type it, fit to print even when the row is damaged."""
    name = "".join(char if char.isprintable() else "?" for char in family_name(family))
    values = parse_shapes(shapes)
    return f"{name}:?" if values is None else format_spec(name, values)


def _square(triangle: Floats, size: int) -> Floats:
    square = np.empty((size, size))
    start = 0
    for row in range(size):
        square[row, : row + 1] = square[: row + 1, row] = triangle[start : start + row + 1]
        start += row + 1
    return square
