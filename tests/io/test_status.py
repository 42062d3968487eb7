import pytest

from nextfail.cli.spelling import with_flags


@pytest.mark.parametrize("name", ["status", "cens", "censor", "not failed", "X"])
def test_numeric_flags_are_never_guessed(read, refusal, units, name):
    text = f"time,{name}\n10,1\n20,0\n30,1\n"
    assert "--failed" in refusal(read, text)
    assert units(read(text, failed=1)) == ([10, 30], [20])
    assert units(read(text, failed="0")) == ([20], [10, 30])


@pytest.mark.parametrize(("name", "failure"), [("failed", 1), ("event", 1), ("is_censored", 0)])
def test_a_header_that_explains_the_flags_is_followed_aloud(read, units, name, failure):
    sample = read(f"hours,{name}\n32,{failure}\n36,{failure}.0\n40,{1 - failure}\n")
    assert units(sample) == ([32, 36], [40])
    (note,) = sample.notes
    assert f"{failure} was read as a failure" in with_flags(note)


def test_flags_without_a_header_are_not_taken_for_decimals(read, refusal, units):
    text = "10,1\n20,0\n30,1\n"
    assert "--delimiter" in refusal(read, text)
    assert "--delimiter" in refusal(read, "Cable test\n" + text)
    assert units(read(text, delimiter=",", failed=1)) == ([10, 30], [20])


def test_the_coding_of_r_with_one_and_two(read, refusal, units):
    text = "time,status\n10,2\n20,1\n30,2\n"
    assert "--failed" in refusal(read, text)
    assert units(read(text, failed=2)) == ([10, 30], [20])


def test_a_status_of_all_ones(read, refusal):
    text = "time,status\n10,1\n20,1\n"
    assert "--failed" in refusal(read, text)
    complete = read(text, failed=1)
    assert complete.n == 2
    assert "All 2 units" in with_flags(complete.notes[0])
    assert "--status-column none" in refusal(read, text, failed=1, n=20)
    assert read(text, status_column="none", n=20).n == 20
    assert read(text.replace("status", "censored")).r == 0
    assert read(text, failed=0).r == 0
    assert "No row has '2'" in refusal(read, text, failed=2)


def test_flags_that_look_reversed(read):
    text = "time,status\n10,1\n20,1\n30,1\n30,0\n30,0\n30,0\n"
    assert read(text, failed=1).notes == ()
    assert "swapped" in with_flags(read(text, failed=0).notes[0])
    assert "swapped" in read("time,failed\n10,1\n20,0\n30,1\n", failed=0).notes[0]


def test_a_suspension_before_the_first_failure(read):
    text = "time,status\n5,S\n10,F\n20,F\n20,S\n30,S\n"
    sample = read(text)
    assert (sample.withdrawn.times.tolist(), sample.running.times.tolist()) == ([5], [20, 30])
    assert read(text, in_service=True).running.times.tolist() == [5, 20, 30]


def test_an_early_unit_said_to_be_running_points_to_in_service(read):
    text = "time,status\n5,running\n10,failed\n30,running\n"
    assert "--in-service" in with_flags(read(text).notes[0])
    assert read(text, in_service=True).notes == ()


def test_n_must_agree_with_a_status(read, refusal):
    text = "time,status\n10,F\n20,S\n"
    assert read(text, n=2).n == 2
    assert "2 units" in refusal(read, text, n=20)


@pytest.mark.parametrize("name", ["status", "x"])
@pytest.mark.parametrize("cell", ["faild", "", "1", "interval"])
def test_an_odd_status_is_named(read, refusal, name, cell):
    assert "Line 3" in refusal(read, f"time,{name}\n10,F\n20,{cell}\n30,S\n40,F\n")


def test_left_censoring_is_not_taken_for_suspension(read, refusal):
    assert "Line 2 has '-1'" in refusal(
        read, "t,c\n5,-1\n10,0\n20,1\n", failed=0, status_column="c"
    )


def test_any_words_serve_with_failed(read, refusal, units):
    text = "Zeit;Status\n10;Ausfall\n20;läuft\n30;AUSFALL\n"
    assert "--failed" in refusal(read, text)
    assert units(read(text, failed="ausfall")) == ([10, 30], [20])


def test_one_mode_of_several(read, units):
    text = "time,mode\n10,wear\n20,crack\n30,\n40,wear\n"
    sample = read(text, failed="wear")
    assert units(sample) == ([10, 40], [20, 30])
    assert "'crack' and a blank" in with_flags(sample.notes[0])
    assert units(read(text, failed="wear,crack")) == ([10, 20, 40], [30])


def test_synonyms_of_the_named_failure_count(read, units):
    assert units(read("t,s\n1,F\n2,failed\n3,ok\n", failed="F")) == ([1, 2], [3])


def test_a_status_far_down_the_file_is_found(read, refusal):
    rows = "".join(f"{t},\n" for t in range(10, 5000))
    assert "--failed" in refusal(read, f"time,remark\n{rows}5000,running\n")
    assert read(f"time,remark\n{rows}5000,running\n", failed="").running.total == 1


def test_failed_needs_a_status(read, refusal):
    assert "--status-column" in refusal(read, "time\n1\n2\n", failed=1)
