"""From the stresses' values in the cells of a test, and at its use condition, to a `Regression`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextfail.arrays import Floats, Mask
from nextfail.data import LifeData
from nextfail.errors import (
    BadValueError,
    ConflictError,
    FitError,
    LimitError,
    MissingOptionError,
    UnsupportedError,
)
from nextfail.model.regression import INTERCEPT, Regression
from nextfail.model.stress import (
    Stress,
    level_text,
    typed_number,
)
from nextfail.nonparametric.nelson_aalen import nelson_aalen
from nextfail.registry import ModelSpec

_MOST_CELLS, _MOST_COEFFICIENTS = 5_000, 30
# Scaled to a range of one, columns whose least singular value is below this move together.
_COLLINEAR = 0.02


@dataclass(frozen=True, eq=False)
class StressDesign:
    """The stresses of an accelerated test, in each cell and then at the use condition.

    Attributes:
        values: of each stress, in that order.
        labels: such as "celsius=40, volts=5", in that order.
        use: the number of the use condition, if there is one.
    """

    stresses: tuple[Stress, ...]
    values: Mapping[str, NDArray[Any]]
    labels: tuple[str, ...]
    use: int | None

    @classmethod
    def of(
        cls, data: LifeData, stresses: tuple[Stress, ...], use: Mapping[str, Any] | None
    ) -> "StressDesign":
        """For `data` whose cells are those of `stresses`."""
        assert data.cell is not None
        first_rows = np.unique(data.cell, return_index=True)[1]
        if len(first_rows) > _MOST_CELLS:
            raise LimitError(
                f"The stresses take {len(first_rows):,} combinations, and the limit is "
                f"{_MOST_CELLS:,}; round them to fewer levels."
            )
        values = {stress.column: data.stresses[stress.column][first_rows] for stress in stresses}
        if use is not None:
            if extra := [name for name in use if name not in values]:
                raise ConflictError(
                    f"`use` gives {extra[0]}, which is not among the stresses "
                    f"({', '.join(values)}); leave it out, or name its relationship."
                )
            for stress in stresses:
                tested = values[stress.column]
                values[stress.column] = np.append(tested, _use_value(stress, tested, use))
        rows = zip(*values.values(), strict=True)
        labels = (cls.label(dict(zip(values, row, strict=True))) for row in rows)
        return cls(stresses, values, tuple(labels), None if use is None else len(first_rows))

    @staticmethod
    def label(condition: Mapping[str, Any]) -> str:
        """A condition as a user would write it."""
        return ", ".join(f"{column}={level_text(value)}" for column, value in condition.items())

    @property
    def cells(self) -> int:
        """How many conditions were tested."""
        return len(self.labels) - (self.use is not None)

    def terms(self, values: Mapping[str, NDArray[Any]]) -> tuple[dict[str, Floats], Floats]:
        """The x of every coefficient at any `values` of the stresses, and the summed offsets."""
        parts = [s.terms(values[s.column], np.unique(self.values[s.column])) for s in self.stresses]
        terms = {name: x for named, _ in parts for name, x in named.items()}
        return terms, np.sum([offset for _, offset in parts], axis=0)

    def conditions(self, regression: Regression, values: Mapping[str, NDArray[Any]]) -> Floats:
        """The rows of `Regression.conditions` for any `values` of the stresses."""
        terms, offsets = self.terms(values)
        return regression.conditions_at(np.column_stack(list(terms.values())), offsets)

    def regression(self, spec: ModelSpec, data: LifeData) -> Regression:
        """The design for `spec`, or the error that says why these data cannot fix it."""
        terms, offsets = self.terms(self.values)
        self._check_model(spec, terms)
        x, cells = np.column_stack(list(terms.values())), data.cells()
        failures = np.array([cell.r for cell in cells])
        reference, spans = int(failures.argmax()), np.ptp(x[: self.cells], axis=0)
        regression = Regression(
            names=tuple(terms),
            given={s.column: s.given for s in self.stresses if s.given is not None},
            priors={s.column: s.prior for s in self.stresses if s.prior is not None},
            reference=x[reference],
            reference_offset=float(offsets[reference]),
            units=np.where(spans > 0, spans, np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)),
            conditions=np.empty(0),
            guess=np.empty(0),
        )
        conditions = regression.conditions_at(x, offsets)
        self._check_groups(failures > 0)
        self._check_rank(regression, conditions[: self.cells][failures > 0])
        vars(regression).update(conditions=conditions, guess=_guess(regression, conditions, cells))
        return regression

    def _check_model(self, spec: ModelSpec, terms: Mapping[str, Floats]) -> None:
        # The parts of a mixture have scales of their own, which the stresses stretch together.
        timed = any(spec.family.shapes[key].in_time_units for key in spec.free_shapes)
        if spec.family.limit_law or not (timed or "scale" in spec.free) or "scale" in spec.priors:
            raise UnsupportedError(
                f"Stresses set the scale of each cell, which {spec} cannot leave to them; choose "
                "an ordinary family, and give its scale neither a value nor a prior."
            )
        if clash := [name for name in terms if name in (*spec.parameters, INTERCEPT)]:
            raise ConflictError(
                f"The stress {clash[0]} has the name of a parameter; rename its column."
            )
        if not 0 < len(terms) <= _MOST_COEFFICIENTS:
            raise LimitError(
                f"The stresses have {len(terms)} coefficients, and from 1 to {_MOST_COEFFICIENTS} "
                "can be fitted; give a factor at least two groups, and not too many."
            )

    def _check_groups(self, with_failures: Mask) -> None:
        for stress in (each for each in self.stresses if each.relationship.categorical):
            groups = self.values[stress.column][: self.cells]
            if len(idle := np.setdiff1d(groups, groups[with_failures])):
                raise FitError(
                    f"No unit of the group {self.label({stress.column: idle[0]})} has failed, so "
                    "its life cannot be compared; wait for a failure, or leave that group out."
                )

    def _check_rank(self, regression: Regression, with_failures: Floats) -> None:
        """The cells with failures must fix each coefficient that has no prior."""
        unknown = [name not in regression.priors for name in regression.free]
        names, x = np.array(regression.free)[unknown], with_failures[:, 1:][:, unknown]
        owners = [next(s for s in self.stresses if _owns(s, name)) for name in names]
        for name, stress, column in zip(names, owners, x.T, strict=True):
            if len(np.unique(column)) > 1:
                continue
            example = "0.7" if stress.relationship.temperature else "-3"
            raise FitError(
                f"Units have failed at fewer than two levels of {name}, so its effect cannot be "
                f"estimated; give its coefficient or a range for it, as in "
                f"{name}={stress.relationship.name}:{example}."
            )
        if len(names) < 2:
            return
        x = (x - x.mean(axis=0)) / np.ptp(x, axis=0)
        sizes, directions = np.linalg.eigh(x.T @ x)
        if sizes[0] < _COLLINEAR**2:
            tied = np.flatnonzero(np.abs(directions[:, 0]) > 0.1)
            raise FitError(
                f"The stresses {' and '.join(dict.fromkeys(owners[i].column for i in tied))} move "
                "together in the cells with failures, so their effects cannot be told apart; "
                "give one of them its coefficient, or leave it out."
            )


def _guess(regression: Regression, conditions: Floats, cells: list[LifeData]) -> Floats:
    """Least squares of a rough log life of each cell, drawn to the middle of any prior."""
    middles = {name: float(np.mean(regression.priors.get(name, 0.0))) for name in regression.free}
    centre = regression.scaled(middles)
    used = [i for i, cell in enumerate(cells) if cell.r and cell.failures.times[-1] > 0]
    unknown = np.array([name not in regression.priors for name in regression.free], dtype=bool)
    if not (used and unknown.any()):
        return centre
    lives, weights = [], np.sqrt([cells[i].r for i in used])
    for cell in (cells[i] for i in used):
        times, counts = cell.failures
        median = times[np.searchsorted(np.cumsum(counts), cell.r / 2)]
        hazard = nelson_aalen(cell, np.array([(cell.r + 1) // 2]))[0][0]
        lives.append(np.log(median if median > 0 else times[-1]) - np.log(hazard) / 2)
    rest = lives - conditions[used] @ np.append(1, centre)
    design = np.column_stack([np.ones(len(used)), conditions[used, 1:][:, unknown]])
    centre[unknown] = np.linalg.lstsq(design * weights[:, None], rest * weights, rcond=None)[0][1:]
    return centre


def _owns(stress: Stress, name: str) -> bool:
    return name == stress.column or name.startswith(f"{stress.column}=")


def _use_value(stress: Stress, tested: NDArray[Any], use: Mapping[str, Any]) -> Any:
    if (value := use.get(stress.column)) is None:
        raise MissingOptionError(
            f"`use` gives no value for the stress {stress.column}; give one for every stress, as "
            f"in {stress.column}={level_text(tested[0])}."
        )
    value = (
        typed_number(value, f"{stress.column} in use") if tested.dtype.kind == "f" else str(value)
    )
    if stress.relationship.categorical and value not in tested:
        groups = ", ".join(map(level_text, np.unique(tested)[:10]))
        raise BadValueError(
            f"No tested unit has {stress.column}={level_text(value)}; choose from {groups}."
        )
    return value
