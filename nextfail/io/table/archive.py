"""The zip archive of a workbook, and the limits that a sheet must meet before it is parsed.

The parser lays a sheet out as one full rectangle, and ends the process if memory runs out. So a
small file that describes a huge sheet has to be refused beforehand.
"""

import io
import zipfile

from nextfail.data.limits import MAX_BYTES, MAX_COLUMNS, too_large, too_wide
from nextfail.errors import LimitError

# The parser keeps 32 bytes for each cell of the rectangle, filled or not.
_MOST_CELLS = 30_000_000


class Archive:
    """The parts of a workbook, by their names in lower case."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never yields more than a member's stated size.
        if sum(member.file_size for member in self._zip.infolist()) > MAX_BYTES:
            raise too_large("expands to")
        self._names = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def read(self, name: str) -> bytes:
        return self._zip.read(self._names[name])

    def replacing(self, name: str, part: bytes) -> bytes:
        """A copy of the archive with one part changed."""
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for key, member in self._names.items():
                target.writestr(member, part if key == name else self.read(key))
        return copy.getvalue()


def check_extent(rows: int, columns: int) -> None:
    """Refuse a sheet whose filled cells reach too far."""
    if columns > MAX_COLUMNS:
        raise too_wide("A row of the sheet")
    if rows * columns > _MOST_CELLS:
        raise LimitError(
            f"The sheet has cells as far as row {rows:,} and column {columns:,}, which is too "
            "large a table; clear the cells that lie outside the data, or save it as CSV."
        )
