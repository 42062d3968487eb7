"""A table of simulated pivot quantiles as it is stored. docs/store.md describes the format."""

import hashlib
import json
from dataclasses import asdict, dataclass, fields

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.ranks import parse_ranks
from nextfail.orderstats import MAX_N
from nextfail.store.row import FLOAT, Key, Sealed, array_damage


@dataclass(frozen=True)
class PivotDesign:
    """All that determines a pivot table, besides the distribution and n.

    Attributes:
        observed, future: ranks, as `spans` writes them.
        loc_free, scale_free: which parameters are estimated.
        probabilities: ascending, one a row of the table.
        draws: how many samples were simulated.
        simulator: names the algorithm and its stream of random numbers.
    """

    observed: str
    future: str
    loc_free: bool
    scale_free: bool
    probabilities: tuple[float, ...]
    seed: int
    draws: int
    simulator: str

    @classmethod
    def parse(cls, text: str) -> "PivotDesign | None":
        """The design of a row, or None if the text is not as `text` writes it."""
        try:
            given = json.loads(text)
            design = cls(**{**given, "probabilities": tuple(map(float, given["probabilities"]))})
            scalars = (column for column in fields(cls) if column.name != "probabilities")
            if any(type(getattr(design, column.name)) is not column.type for column in scalars):
                return None
            ranks = np.append(design.observed_ranks, design.future_ranks)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return None
        ascending = all((np.diff(x) > 0).all() for x in (ranks, [0, *design.probabilities, 1]))
        filled = design.observed and design.probabilities and design.simulator.isprintable()
        return design if ascending and filled and design.seed >= 0 and design.text == text else None

    @property
    def text(self) -> str:
        """A JSON object with sorted keys."""
        return json.dumps(asdict(self), sort_keys=True)

    @property
    def observed_ranks(self) -> Ints:
        return _ranks(self.observed)

    @property
    def future_ranks(self) -> Ints:
        return _ranks(self.future)

    @property
    def highest(self) -> int:
        """The highest rank, observed or future."""
        return int(_ranks(self.future or self.observed)[-1])

    @property
    def standardised(self) -> tuple[str, ...]:
        """Those of T1 to T4 that exist: T1 and T3 for a location, T2 and T4 for a scale."""
        free = (self.loc_free, self.scale_free) * 2
        return tuple(f"T{number}" for number, exists in enumerate(free, 1) if exists)

    @property
    def shape(self) -> tuple[int, int]:
        """The columns are the two pivots of the parameters, `standardised`, and T1* by rank."""
        return len(self.probabilities), 2 + len(self.standardised) + len(self.future_ranks)


@dataclass(frozen=True, repr=False)
class PivotRow(Sealed):
    """The percentage `points` of one design's pivots, and their Monte Carlo standard `errors`."""

    design: str
    points: bytes
    errors: bytes

    @classmethod
    def pack(cls, key: Key, design: PivotDesign, table: Floats) -> "PivotRow":
        """The row of `table`, which has the points and then the errors along its first axis."""
        points, errors = (part.astype(FLOAT).tobytes() for part in table)
        return cls.seal(key, design=design.text, points=points, errors=errors)

    def unpack(self) -> tuple[PivotDesign, Floats]:
        """The design and the table, from a row without damage."""
        design = PivotDesign.parse(self.design)
        assert design is not None
        table = np.frombuffer(self.points + self.errors, FLOAT).astype(np.float64)
        return design, table.reshape(2, *design.shape)

    def digest(self) -> str:
        digest = self._hash(self.design)
        digest.update(self.quantiles + self.points + self.errors)
        return digest.hexdigest()

    def _content_damage(self) -> str | None:
        if (design := PivotDesign.parse(self.design)) is None:
            return "its design cannot be read"
        if design.highest > (self.n or MAX_N):
            return "its sizes are out of range"
        rows, columns = design.shape
        return array_damage((self.points, rows * columns), (self.errors, rows * columns))


def design_hash(text: str) -> str:
    """What stands for a design in the index."""
    return hashlib.sha256(text.encode()).hexdigest()


def spans(ranks: Ints) -> str:
    """Ascending ranks as users type them, such as "10,15-20"; "" for none."""
    runs = np.split(ranks, np.flatnonzero(np.diff(ranks) > 1) + 1) if len(ranks) else []
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _ranks(text: str) -> Ints:
    return parse_ranks(text) if text else np.empty(0, dtype=np.int64)
