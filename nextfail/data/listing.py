"""The rows of a sample, as a reader would list them."""

from typing import Any

import numpy as np

from nextfail.data.life_data import LifeData


def listed_rows(data: LifeData) -> dict[str, list[Any]]:
    """Columns, in order of age. Those that the data do not have are left out."""
    data = data.take(np.lexsort((data.upper, data.lower)))
    failed = data.upper < np.inf
    columns: dict[str, list[Any]] = {}
    if data.ids is not None:
        columns["id"] = [name or None for name in data.ids.tolist()]
    states = np.where(failed, "failed", np.where(data.running, "running", "withdrawn"))
    columns["state"] = states.tolist()
    if data.interval_censored.any():
        columns |= {"lower": _finite(data.lower), "upper": _finite(data.upper)}
    else:
        columns["time"] = data.lower.tolist()
    columns["count"] = data.counts.tolist()
    if data.truncated:
        columns["entry"] = _finite(data.entry)
    if data.modes is not None:
        columns["mode"] = [mode or None for mode in data.modes.tolist()]
    if data.started is not None and data.calendar is not None and data.calendar.dated:
        starts = data.started.tolist()
        dates = {time: data.calendar.date_at(time) for time in set(starts)}
        columns["started"] = [dates[time] for time in starts]
    for name, values in data.stresses.items():
        columns[f"{name} (stress)" if name in columns else name] = values.tolist()
    return columns


def _finite(values: np.ndarray[Any, Any]) -> list[float | None]:
    return [value if abs(value) < np.inf else None for value in values.tolist()]
