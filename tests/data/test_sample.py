import pytest

from nextfail.data import Sample, as_sample


def test_units_that_are_not_listed_run_at_the_last_failure():
    sample = Sample([3, 1, 3], 10)
    assert (sample.failed.times.tolist(), sample.failed.counts.tolist()) == ([1, 3], [1, 2])
    assert (sample.r, sample.now, sample.running.total, sample.withdrawn.total) == (3, 3, 7, 0)


def test_progressive_withdrawals_follow_their_failures():
    sample = Sample([5, 1, 3], removed=[4, 2, 0])
    assert (sample.n, sample.withdrawn.times.tolist(), sample.running.total) == (9, [1], 4)


def test_a_complete_sample_has_nothing_running():
    assert Sample([1, 2], 2).to_dict()["running"] == 0


def test_the_warning_of_swapped_flags_is_given_once():
    sample = as_sample(Sample([30, 30], suspensions=[10, 20, 30]), elapsed=40)
    assert ["swapped" in note for note in sample.notes] == [True]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"counts": [1]}, "one for each"),
        ({"counts": [1, 10**8]}, "10,000,000"),
        ({"suspensions": [5, 6], "suspension_counts": [10**9, 1]}, "1,000,000,000"),
        ({"ranks": [2, 2]}, "distinct"),
        ({"ranks": [2, 3], "suspensions": [1]}, "withdrawn"),
        ({"ranks": [8, 9], "n": 5}, "9 units"),
        ({"elapsed": 5, "in_service": True}, "own age"),
    ],
)
def test_what_does_not_add_up_is_refused(refusal, options, said):
    assert said in refusal(Sample, [1, 2], **options)
