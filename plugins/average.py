"""The members of the family "auto", and their prior weights.

docs/methods.md gives the reasons, and benchmarks/averaging.py measures the result.
"""

# Families of log time, whose lives start at zero. The log-logistic's power tail is insurance
# against very long lives, and is costly in width, hence its half weight.
LOG_TIME_FAMILIES = {"weibull": 1.0, "lognormal": 1.0, "loglogistic": 0.5}

# Families of time itself, which take no notice of zero. The first has a shorter tail than any of
# those above, for sharp wear-out. The second allows for a failure-free period, and is as costly in
# width as a power tail twice over.
TIME_FAMILIES = {"gumbel-min": 1.0, "exponential:loc=free": 0.25}

# Those describe the body of a life distribution, and not its far lower tail. So their weight grows
# from nothing to all of it as the share of units that have failed goes from here to here.
# So does the weak prior on the spread, which is drawn from tests that run well into that body.
BODY = (0.05, 0.25)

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
# Its three parameters need so many failures. A probability below the second number is dropped.
FEWEST_DEFECTS, LEAST_LIMITED = 3, 0.02
