"""Whether a model can be put to a sample at all."""

from nextfail.data import LifeData, Sample, life_data
from nextfail.data.sample import missing_size
from nextfail.errors import UnsupportedError
from nextfail.model.identifiability import check_identifiable
from nextfail.model.support import check_support
from nextfail.registry import ModelSpec


def check_size(sample: Sample) -> None:
    """A sample without n would have to be taken as complete, which is the classic mistake."""
    if sample.n is None and not life_data(sample).records:
        raise missing_size(sample)


def admitted(model: ModelSpec, sample: Sample, data: LifeData, coefficients: int) -> LifeData:
    """The rows of `sample` as `model` sees them, or the error that says why it cannot be used."""
    if not model.family.limit_law:
        check_size(sample)
    elif not data.scheme.order_statistics:
        raise UnsupportedError(
            f"The limit law {model.family.name} needs the exact failure times of units that all "
            "run together from new, with none withdrawn; choose an ordinary family, such as "
            "weibull."
        )
    if data.records and model.limited:
        raise UnsupportedError(
            "Record values cannot show a fraction that never fails; leave it out."
        )
    check_support(model, data)
    check_identifiable(model, data, coefficients)
    return data.as_countless() if model.family.limit_law or data.records else data
