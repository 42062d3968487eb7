"""The members of the family "auto", and their prior weights. docs/methods.md gives the reasons."""

FOR_POSITIVE_TIMES = {"weibull": 1.0, "lognormal": 1.0, "loglogistic": 1.0}

FOR_ANY_TIMES = {"normal": 1.0, "logistic": 1.0, "gumbel-min": 1.0}
