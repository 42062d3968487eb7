"""The examples that the page offers: those listed in examples/index.toml."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from nextfail.options import Kind
from nextfail.requests.questions import QUESTIONS, options_of

_PACKAGE = Path(__file__).parents[1]
# In a wheel the folder is inside the package, and in a checkout beside it.
FOLDER = (_PACKAGE if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent) / "examples"


class Example(NamedTuple):
    """A question with its options, among which a file is named and not yet read."""

    name: str
    title: str
    about: str
    question: str
    options: dict[str, Any]

    def listing(self) -> dict[str, str]:
        return {"name": self.name, "title": self.title, "about": self.about}

    def request(self) -> dict[str, Any]:
        """The question, and the body that puts it."""
        declared = options_of(QUESTIONS[self.question])
        files = {
            key: {"name": name, "text": (FOLDER / name).read_text(encoding="utf-8")}
            for key, name in self.options.items()
            if declared[key].option.kind is Kind.FILE
        }
        return {"question": self.question, "options": self.options | files}


@cache
def examples() -> dict[str, Example]:
    """By name."""
    index = tomllib.loads((FOLDER / "index.toml").read_text(encoding="utf-8"))
    return {name: Example(name, **entry) for name, entry in index.items()}
