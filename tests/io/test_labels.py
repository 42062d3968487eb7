"""Failure modes and stresses."""

from math import inf

import pytest

from nextfail.cli.spelling import with_flags
from nextfail.data.sample import life_data

MODES = {(10, 10, "wear"): 1, (20, 20, "right"): 1, (30, inf, ""): 1, (40, 40, "wear"): 1}


@pytest.mark.parametrize("unfailed", ["", "-", "Censored", "no failure", "S", "0", "None"])
def test_a_row_with_no_mode_has_not_failed(read, rows, unfailed):
    text = f"hours,mode\n10,wear\n20,right\n30,{unfailed}\n40,Wear\n"
    assert rows(read(text, mode_column="mode"), "modes") == MODES


@pytest.mark.parametrize("spelling", ["WEAR", "wear.", "ｗｅａｒ"])
def test_one_mode_in_two_spellings(read, spelling):
    sample = read(f"hours,mode\n10,wear\n20,{spelling}\n30,\n", mode_column="mode")
    assert life_data(sample).modes.tolist() == ["wear", "wear", ""]
    assert "was taken for 'wear'" in with_flags(sample.notes[0])


def test_modes_beside_a_status(read, refusal, rows):
    text = "hours,status,cause\n10,F,wear\n20,F,right\n30,S,wear\n40,F,{}\n"
    assert rows(read(text.format("wear"), mode_column="cause"), "modes") == MODES
    assert "Line 5 has nothing" in refusal(read, text.format(""), mode_column="cause")


@pytest.mark.parametrize("name", ["Failure Mode", "status"])
def test_a_status_of_modes_advises_the_mode_column(read, refusal, advice, rows, name):
    text = f"hours,{name}\n10,wear\n20,crack\n30,Censored\n40,wear\n"
    assert {"mode_column": name} in advice(refusal(read, text))
    for status in (None, name):
        sample = read(text, mode_column=name, status_column=status)
        assert (sample.n, sample.r) == (4, 3)


def test_letters_are_modes_unless_failed_says_otherwise(read):
    text = "hours,mode\n10,A\n20,B\n30,S\n40,C\n"
    assert "--failed" in with_flags(read(text, mode_column="mode").notes[0])
    assert read(text, mode_column="mode", failed="A,B,C").failures.tolist() == [10, 20, 40]


def test_a_stress_keeps_its_whole_header(read, rows):
    text = "hours,status,Temp (°C),Volts,supplier\n10,F,150,5 V,A\n20,S,125.5,6 V,B\n"
    sample = read(text, stress_columns={"temp": "arrhenius", 4: "power", "supplier": "factor"})
    assert rows(sample, "Temp (°C)", "Volts", "supplier") == {
        (10, 10, 150, 5, "A"): 1,
        (20, inf, 125.5, 6, "B"): 1,
    }


def test_a_stress_is_never_the_time(read, rows):
    assert rows(read("x,y\n150,10\n125,20\n", stress_columns="x"), "x") == {
        (10, 10, 150): 1,
        (20, 20, 125): 1,
    }


def test_likely_stresses_are_kept_unasked(read):
    sample = read("id,hours,status,celsius\n1,10,F,150\n2,20,F,125\n3,30,S,125\n")
    assert life_data(sample).stresses["celsius"].tolist() == [150, 125, 125]


@pytest.mark.parametrize("cell", ["", "NaN", "hot", ">100"])
def test_a_missing_stress_is_refused_by_line(read, refusal, cell):
    text = f"hours,celsius\n10,150\n20,{cell}\n30,125\n"
    assert "Line 3" in refusal(read, text, stress_columns=["celsius"])


def test_stresses_that_cannot_be(read, refusal):
    text = "hours,celsius\n10,150\n20,125\n"
    assert "No column 'volts'" in refusal(read, text, stress_columns="volts")
    assert "Two options" in refusal(read, text, stress_columns=["celsius", 2])
    assert "--n" in refusal(read, text, stress_columns="celsius", n=9)
