"""Takes passwords out of messages.

Every `NextfailError` and every `Note` passes its sentence through `redact`, and so does the
command for what it prints. Logs and reports only repeat those sentences.
"""

import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus

HIDDEN = "***"

# A URL reaches a message when it is mistyped, or given in the wrong place, so these patterns do
# not expect a valid one. Each keeps its first group, and hides the rest of its match.
_PATTERNS = tuple(
    map(
        re.compile,
        (
            # postgresql://USER:... with spaces in the password, or cut short before the @.
            r"((?i:postgres)[\w+]*:?/+[^\s/:\[]*:)(?!PASSWORD@|\d+(?:/|[?'\"]|[.,;]?(?:\s|$)))"
            r"(?:[^@\n]*(?=@)|\S+)",
            # /USER:...@ under any scheme or none. A drive letter is not a user.
            r"(/(?![A-Z]:[\\/])[^\s/:]*:)(?!//|PASSWORD@)\S*(?=@)",
            # USER:...@HOST/ or USER:...@HOST:PORT, with no slash in front.
            r"((?<![^\s'\"=(])[\w.+-]+:)(?![\\/])\S*(?=@[^\s@/]*(?:/|:\d))",
            # An option of a URL, or of a libpq connection string.
            r"(?i)((?:password|passwd|pwd|(?<=[?&;_])(?:secret|token))\s*=\s*)(?:\\?'[^']*'|[^\s&]+)",
        ),
    )
)


def redact(text: str, secrets: Iterable[str] = ()) -> str:
    """`text` without the password of any URL or connection string in it.

    `secrets` are hidden wherever they stand. They are for a driver's message, which may quote a
    password apart from its URL.

    >>> redact("There is no file postgresql:/ann:sesame@host/db.")
    'There is no file postgresql:/ann:***@host/db.'
    """
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            text = text.replace(spelling, HIDDEN)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text
