"""The members of the family "auto", and their prior weights.

docs/methods.md gives the reasons, and benchmarks/averaging.py measures the result.
"""

# Families of log time, from the shortest upper tail to the longest. The log-logistic's power tail
# is insurance against very long lives, and is costly in width, hence its half weight.
LOG_TIME_FAMILIES = {"weibull": 1.0, "lognormal": 1.0, "loglogistic": 0.5, "exponential-power": 1.0}

# Where a value is zero or negative, these stand in for the families of log time.
SIGNED = {"gumbel-min": 1.0, "normal": 1.0, "gumbel-max": 1.0, "exponential:loc=free": 1.0}

# The fit to early failures says much less about late ones than a likelihood claims, so each
# member's marginal likelihood is raised to this power.
TEMPERING = 1 / 3

# Where the clock has censored the data, this member also comes with only a fraction able to fail.
LIMITED = "weibull"
# Defects show as a hazard that falls while few units have failed. The odds on that variant are
# LIMITED_ODDS, plus the probability that the plain Weibull's shape is below 1 to the power
# FALLING_POWER. So they are even for a hazard that surely falls, and a doubtful one adds next to
# nothing.
LIMITED_ODDS, FALLING_POWER = 0.01, 4
# That second term fades to nothing as the share of the units that have failed grows to this.
MANY = 0.3
# Its three parameters need so many failures. A probability below the second number is dropped.
FEWEST_DEFECTS, LEAST_LIMITED = 3, 0.02
