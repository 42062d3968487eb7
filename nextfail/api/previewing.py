"""The preview of a file, which needs no service."""

from typing import Unpack

from nextfail.io import preview as reader
from nextfail.io.options import DECLARED, ReadOptions
from nextfail.io.reading import GroupBy
from nextfail.io.table.source import Source
from nextfail.options import documented
from nextfail.results import Preview


@documented(DECLARED)
def preview(
    source: Source, *, group_by: GroupBy | None = None, **options: Unpack[ReadOptions]
) -> Preview:
    """Show how `read_sample` reads a file: its layout, each column's role, and the first rows.

    It succeeds on an ambiguous file, whose open `questions` it lists. Its `options`, given to
    `read_sample`, pin this reading.

    Example:
        >>> import io
        >>> import nextfail as nf
        >>> seen = nf.preview(io.StringIO("hours,code\\n5,1\\n9,0"))
        >>> seen.questions[0].option
        'status_column'
    """
    return Preview(**reader.preview(source, options, group_by))
