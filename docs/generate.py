"""Write the manual's tables of options from the requests: python docs/generate.py

Each table stands between `<!-- options: NAME -->` and `<!-- end -->`. NAME is a question, for its
own options, or a heading of the command's help, for those that the analyses list under it.
"""

import re
from dataclasses import MISSING
from pathlib import Path

from nextfail.notes import respelled
from nextfail.options import flag_of
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.requests.samples import SampleRequest

BLOCK = re.compile(r"(<!-- options: ([^\n]+) -->\n).*?(<!-- end -->)", re.DOTALL)
ANALYSES = {
    name: options_of(kind)
    for name, kind in QUESTIONS.items()
    if issubclass(kind, SampleRequest) and name != "report"
}


def is_shared(name, declared):
    """Whether an option stands under its heading, and not under each question that takes it."""
    if name == "after_failure":  # It is also an option of reading, and stands among those.
        return True
    alike = [each for each in ANALYSES.values() if name in each and each[name] == declared]
    return declared.option.group != "Question" and len(alike) > 1


def row(name, declared, note=""):
    option, default = declared.option, declared.default
    text = respelled(option.help, lambda other, value: f"`{flag_of(other)}`").replace("|", "\\|")
    if option.choices and not all(choice in text for choice in option.choices):
        text += f" One of {', '.join(option.choices)}."
    if default not in (None, MISSING, False) or (default == 0 and default is not False):
        text += (
            f" Default: {','.join(map(str, default)) if isinstance(default, tuple) else default}."
        )
    return f"| `{flag_of(name)}` | {text}{note} |\n"


def table(subject):
    if subject in QUESTIONS:
        others = [each for name, each in ANALYSES.items() if subject == "report"]
        rows = [
            row(name, declared)
            for name, declared in QUESTIONS[subject].declared().items()
            if not (subject in (*ANALYSES, "report") and is_shared(name, declared))
            and not any(name in each for each in others)
        ]
    else:
        found = {
            name: declared
            for options in ANALYSES.values()
            for name, declared in options.items()
            if declared.option.group.startswith(subject) and is_shared(name, declared)
        }
        rows = [row(name, declared, absent_from(name)) for name, declared in found.items()]
    return "| option | meaning |\n|---|---|\n" + "".join(rows)


def absent_from(name):
    lacking = [question for question, options in ANALYSES.items() if name not in options]
    having = [question for question in ANALYSES if question not in lacking]
    if len(having) < len(lacking):
        return f" Only in {', '.join(having)}."
    return f" Not in {', '.join(lacking)}." if lacking else ""


def generated(page):
    return BLOCK.sub(lambda block: block[1] + table(block[2]) + block[3], page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(generated(path.read_text(encoding="utf-8")), encoding="utf-8")
