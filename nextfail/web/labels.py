"""The page's words for questions and options. One that is not here goes by its own name."""

from nextfail.notes import respelled, unquoted

# In the order in which they are offered, each with the options that are not folded away.
QUESTIONS: dict[str, tuple[str, tuple[str, ...]]] = {
    "count": ("How many will fail?", ("horizon", "every", "side")),
    "predict": ("When will they fail?", ("ranks",)),
    "risk": ("Which units are at risk?", ("horizon",)),
    "life": ("How long do they last?", ("percent", "at", "side")),
    "contrast": ("Which is better?", ("group_by", "percent")),
    "replace": ("Replace at what age?", ("planned_cost", "failure_cost")),
    "fit": ("What are the parameters?", ("family",)),
    "compare": ("Which family fits best?", ("families",)),
    "backtest": ("Would it have worked?", ("horizon",)),
    "report": ("Make a full report", ("horizon", "title")),
    "families": ("Families", ()),
    "tables": ("The papers' tables", ("family", "n", "r", "only")),
    "moments": ("Moments", ("family", "n")),
    "plan": ("Plan a life test", ("law", "n", "r")),
    "demonstrate": ("Plan a demonstration", ("reliability", "level", "failures")),
    "simulate": ("Simulate", ("law", "n", "r", "tests")),
}

OPTIONS = {
    "after_failure": "After a failure",
    "age": "Survived to",
    "as_of": "End of the records",
    "at": "Reliability at age",
    "by": "Up to",
    "cost": "Cost of a failure",
    "data": "File",
    "decimal": "Decimal mark",
    "elapsed": "Time reached",
    "end_column": "End date column",
    "entry_column": "Entry age column",
    "every": "In periods of",
    "failed": "Mark of a failure",
    "renewed": "Mark of a planned replacement",
    "failures": "Failures allowed",
    "future": "Future shipments",
    "group_by": "Group by",
    "horizon": "In the next",
    "id_column": "Unit ID column",
    "in_service": "Still in service",
    "inspect": "Inspections",
    "inspected": "Times are inspections",
    "law": "True distribution",
    "level": "Confidence level",
    "lower_column": "Lower bound column",
    "mode_column": "Failure mode column",
    "n": "Units on test",
    "new": "New units",
    "only": "Tables",
    "percent": "Percent failed",
    "population": "Sales or assets",
    "r": "Failures seen",
    "ranks": "Failure numbers",
    "side": "Bounds",
    "records": "K of the records",
    "runout": "Run-out time",
    "size_column": "Lot size column",
    "skip_lines": "Lines to skip",
    "start_column": "Start date column",
    "stop": "Stop at",
    "stress_columns": "Stress",
    "unit": "Unit of age",
    "upper_column": "Upper bound column",
    "upto": "First ranks",
    "use": "Stress in use",
    "without": "Cured mode",
}

# How an option reads with its value, where that is not "Label: value".
PHRASES = {
    "after_failure": "Failed units are {}",
    "date_format": "Dates are {}",
    "failed": "{} means failed",
    "layout": "{}",
    "skip_lines": "Skip line {}",
}
# What follows a number that is not a time, by the option's name or by its word in the help.
UNITS = {
    "AMOUNT": "any currency",
    "future": "a period",
    "level": "0 to 1",
    "n": "units",
    "new": "units",
    "percent": "%",
    "reliability": "0 to 1",
    "true_reliability": "0 to 1",
}


def label_of(option: str) -> str:
    """The label of an option's field."""
    if option.startswith("population_"):
        return f"{label_of(option.removeprefix('population_'))} of the sales or assets"
    return OPTIONS.get(option) or option.replace("_", " ").capitalize()


def with_labels(text: str) -> str:
    """`text` with each option as the page labels it."""

    def spelled(name: str, value: str | None) -> str:
        return f"“{label_of(name)}{'' if value in (None, 'True') else f': {unquoted(str(value))}'}”"

    return respelled(text, spelled)
