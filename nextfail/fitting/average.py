"""The models of one failure mode: a single family, or the weighted members of an average."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.data import LifeData, Sample, life_data
from nextfail.errors import FitError, InputError, UnsupportedError
from nextfail.fitting.admission import check_size
from nextfail.fitting.analysis import Analysis
from nextfail.fitting.context import FitContext
from nextfail.model.stress_design import StressDesign
from nextfail.notes import Note
from nextfail.plugins import average
from nextfail.posterior.average import model_probabilities
from nextfail.posterior.posterior import Posterior
from nextfail.predictive.competing import Mixture
from nextfail.registry import ModelSpec
from nextfail.registry.declaration import AUTO, FRACTION
from nextfail.registry.spec import split_average

# A variant less probable than this would add to the work, and to no answer.
_NEGLIGIBLE = 1e-5
# Few tools know this member of auto, so it stands for all only at these odds against the others.
_UNUSUAL, _UNUSUAL_ODDS = "exponential-power", 2.0


@dataclass(frozen=True)
class ModelAverage:
    """Analyses of one sample, and their probabilities, the most probable first.

    A family can be among the members both with and without a fraction that never fails.

    Attributes:
        best: the analysis that stands for all where one is needed. It is the most probable
            of those that keep lives positive, if the data are.
        averaged: several families take part.
    """

    name: str
    members: tuple[Analysis, ...]
    weights: Floats
    best: Analysis
    averaged: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        family: object,
        sample: Sample,
        context: FitContext,
        stresses: StressDesign | None = None,
    ) -> "ModelAverage":
        """The models that `family` names. They depend on the data, and not on the question."""
        if not is_average(family):
            named = _Candidate(context.registry.model(family), 1.0, of_auto=False)
            variants = _Variants.of(named, sample, context, stresses)
            return cls._ranked(str(named.spec), [variants], np.ones(1), ())
        check_size(sample)
        data = life_data(sample)
        candidates, warnings = _candidates(str(family), data, context)
        families, priors, marginals, faults = [], [], [], []
        for candidate in candidates:
            try:
                variants = _Variants.of(candidate, sample, context, stresses)
                marginals.append(variants.log_marginal_likelihood)
            except (FitError, InputError) as fault:
                # A member that the user named is never left out.
                if not candidate.of_auto:
                    raise
                faults.append(fault)
            else:
                families.append(variants)
                priors.append(candidate.prior)
        if not families:
            raise faults[0]
        weights = model_probabilities(np.array(priors), np.array(marginals), average.TEMPERING)
        name = "+".join(dict.fromkeys(AUTO if c.of_auto else str(c.spec) for c in candidates))
        unusual = [
            has_auto(family) and each.shown.spec.family.name == _UNUSUAL for each in families
        ]
        return cls._ranked(name, families, weights, warnings, np.where(unusual, _UNUSUAL_ODDS, 1))

    @classmethod
    def _ranked(
        cls,
        name: str,
        families: list["_Variants"],
        weights: Floats,
        warnings: tuple[str, ...],
        handicaps: Floats | float = 1.0,
    ) -> "ModelAverage":
        members = [member for family in families for member in family.members]
        shares = np.concatenate(
            [w * each.weights for w, each in zip(weights, families, strict=True)]
        )
        order = [i for i in np.argsort(-shares, kind="stable") if shares[i] > 0]
        shown = [families[i].shown for i in np.argsort(-weights / handicaps, kind="stable")]
        best = next((analysis for analysis in shown if analysis.positive), shown[0])
        ranked = tuple(members[i] for i in order)
        return cls(name, ranked, shares[order], best, len(families) > 1, warnings)

    @property
    def posteriors(self) -> list[Posterior]:
        return [member.posterior for member in self.members]

    @property
    def family_weights(self) -> dict[str, float]:
        """The probability of each family, with and without a fraction; empty for a lone one."""
        weights: dict[str, float] = {}
        for member, weight in zip(self.members, self.weights.tolist(), strict=True):
            weights[str(member.spec)] = weights.get(str(member.spec), 0.0) + weight
        return weights if len(weights) > 1 else {}

    def hazards(self, *, plug_in: bool, bend: bool = False) -> Mixture:
        """What a forecast is drawn from: the members, or the best at its estimates."""
        if plug_in:
            return [Posterior.known(self.best.space, self.best.mle.params)], np.ones(1)
        return [each.bent() if bend else each for each in self.posteriors], self.weights

    def best_model_note(self, what: str) -> tuple[str, ...]:
        """The warning that `what` rests on one member alone."""
        if not self.averaged:
            return ()
        share = self.family_weights.get(str(self.best.spec), 1.0)
        return (
            Note(
                "most-probable-model",
                f"{what} needs a single family, so it uses {self.best.spec}, whose model "
                f"probability is {share:.0%}; name a family to choose another.",
            ),
        )


def has_auto(family: object) -> bool:
    """Whether `family` is "auto", or an average that includes it."""
    return isinstance(family, str) and any(map(_is_auto, split_average(family)))


def is_average(family: object) -> bool:
    """Whether `family` asks for an average: "auto", or several names joined by "+"."""
    return isinstance(family, str) and (_is_auto(family) or len(split_average(family)) > 1)


@dataclass(frozen=True)
class _Candidate:
    spec: ModelSpec
    prior: float
    of_auto: bool


@dataclass(frozen=True)
class _Variants:
    """One family's variants. The data test those directly, so their Bayes factors count in full.

    Attributes:
        priors: the members' prior probabilities.
        shown: the variant whose estimates are shown.
    """

    members: list[Analysis]
    priors: Floats
    weights: Floats
    shown: Analysis

    @classmethod
    def of(
        cls,
        candidate: _Candidate,
        sample: Sample,
        context: FitContext,
        stresses: StressDesign | None,
    ) -> "_Variants":
        def analysis(spec: ModelSpec) -> Analysis:
            return Analysis(spec, sample, context, stresses, weak_spread=candidate.of_auto)

        spec = candidate.spec
        named = analysis(spec)
        priors = {named: 1.0}
        if named.model.free_fraction and FRACTION not in spec.priors:
            priors[analysis(replace(spec, limited=False))] = 1.0
        elif (
            candidate.of_auto and str(spec) == average.LIMITED and (odds := _odds_of_defects(named))
        ):
            with suppress(FitError, InputError):
                limited = analysis(replace(spec, limited=True))
                gain = np.diff(
                    [each.posterior.log_marginal_likelihood for each in (named, limited)]
                )
                # Any weight here makes the last failure's bound endless, so a slight one is cut.
                kept = 1 - average.LEAST_LIMITED / special.expit(gain[0] + np.log(odds))
                priors |= {limited: odds * kept} if kept > 0 else {}
        members, shares = list(priors), np.array(list(priors.values())) / sum(priors.values())
        if len(members) == 1:
            return cls(members, shares, shares, named)
        marginals = np.array([member.posterior.log_marginal_likelihood for member in members])
        weights = model_probabilities(shares, marginals, 1.0)
        weights[weights < _NEGLIGIBLE] = 0
        likeliest = members[weights.argmax()]
        return cls(
            members, shares, weights / weights.sum(), likeliest if candidate.of_auto else named
        )

    @property
    def log_marginal_likelihood(self) -> float:
        marginals = [member.posterior.log_marginal_likelihood for member in self.members]
        return float(np.logaddexp.reduce(np.log(self.priors) + marginals))


def _odds_of_defects(weibull: Analysis) -> float:
    """The odds with which `auto` allows that only a few units can fail; see `plugins.average`."""
    data = weibull.data
    if not data.scheme.clock_share_of_unfailed or data.r < average.FEWEST_DEFECTS:
        return 0.0
    parameters, weights = weibull.posterior.draws()
    falling = float(weights @ (parameters.named()["shape"] < 1))
    few = max(1 - data.r / data.counts.sum() / average.MANY, 0.0)
    return data.scheme.clock_share_of_unfailed * (
        average.LIMITED_ODDS + few * falling**average.FALLING_POWER
    )


def _is_auto(name: str) -> bool:
    return name.strip().lower() == AUTO


def _candidates(
    family: str, data: LifeData, context: FitContext
) -> tuple[list[_Candidate], tuple[str, ...]]:
    """The members with their prior weights. One that the user names has that of the Weibull."""
    found: dict[str, _Candidate] = {}
    warnings: tuple[str, ...] = ()
    for name in split_average(family):
        priors, auto = {name: 1.0}, _is_auto(name)
        if auto:
            priors, warnings = _members_of_auto(data)
        for member, prior in priors.items():
            candidate = _Candidate(context.registry.model(member), prior, auto)
            if candidate.spec.family.limit_law:
                raise UnsupportedError(
                    f"The likelihood of the limit law {candidate.spec} is not comparable with "
                    "others, so it cannot join an average; use it alone."
                )
            known = found.get(key := str(candidate.spec), candidate)
            found[key] = replace(known, prior=max(known.prior, prior))
    return list(found.values()), warnings


def _members_of_auto(data: LifeData) -> tuple[dict[str, float], tuple[str, ...]]:
    first, stop = data.failures.times.min(initial=np.inf), data.suspended.times.min(initial=0)
    if first <= 0 or stop < 0:
        return average.SIGNED, (
            Note(
                "time-not-positive",
                f"The time {min(first, stop or first):.15g} is not positive, which rules out the "
                "usual lifetime families, so only those with a free location were averaged; check "
                "that it is a real lifetime.",
            ),
        )
    return average.LOG_TIME_FAMILIES, ()
