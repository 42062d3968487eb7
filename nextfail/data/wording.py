"""Put a user's own text into a message, so that a terminal shows it and does not obey it."""

from collections.abc import Sequence

_MOST_LISTED = 6


def printable(text: str, width: int | None = None) -> str:
    """`text` on one line, with control characters escaped, and cut to `width`."""
    if width is not None and len(text) > width:
        text = text[: width - 3] + "..."
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(text.split()))


def quoted(text: str, width: int = 40) -> str:
    """A cell, a name or an argument, as a message shows it. A backtick would mark an option."""
    return f"'{printable(text, width)}'".replace("`", "\\x60")


def named(name: str) -> str:
    """An option's name as a sentence has it, in backticks; any other words as they are."""
    return f"`{name}`" if name.isidentifier() and name.islower() else name


def joined(items: Sequence[str]) -> str:
    """The first few items, as in 'a, b and c'."""
    shown = list(items[:_MOST_LISTED])
    if len(items) > _MOST_LISTED:
        shown.append(f"{len(items) - _MOST_LISTED:,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def continued(sentence: str) -> str:
    """`sentence` as the second half of another."""
    return sentence[:1].lower() + sentence[1:]
