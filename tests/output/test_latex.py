"""The papers' tables as LaTeX: their arrangement, and their fit to a page where TeX is at hand."""

import re
import shutil
import subprocess

import pytest

import nextfail as nf

SERVICE = nf.PredictionService(store=None, shared=None)
PSI = {"psi": [1, 2, 3, 4]}
MIXTURE = "gamma-mixture:weight=0.25,shape1=1.2345,scale1=1.5,shape2=2.3456,scale2=3.5"


def test_the_means_have_a_column_for_each_shape():
    latex = SERVICE.tables("xlindley", "1-10", shapes=PSI, only="means").to_latex()
    assert r"$n$ & $i$ & $\psi$ = 1 & $\psi$ = 2 & $\psi$ = 3 & $\psi$ = 4" in latex
    assert "$1$ & $1$ & $1.25000$ & $0.55556$ & $0.35417$ & $0.26000$" in latex  # Table 1
    assert latex.count(r"\begin{table}") == 2


def test_wrapped_weights_are_all_there_in_order():
    tables = SERVICE.tables("exponential", 70, 60, only="weights")
    blue = tables.to_latex().split(r"\end{table}")[0]
    assert re.findall(r"\$(\d\.\d+)\$", blue) == ["0.01667"] * 59 + ["0.18333"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX Live")
def test_every_table_fits_an_a4_page(tmp_path):
    linear = "means,covariances,weights,variances,predictors,predictor-weights"
    tables = [
        SERVICE.tables("xlindley", "1-10", shapes=PSI, only="means,covariances"),
        SERVICE.tables("xlindley", 10, "4-10", shapes=PSI, only=linear),
        SERVICE.tables("xlindley", 3, 2, shapes={"psi": range(1, 14)}, only=linear),
        SERVICE.tables("normal", 80, 78, only=linear),
        SERVICE.tables([MIXTURE, "weibull", "normal:scale=2"], removals=[2000, 0, 3], only=linear),
        SERVICE.tables("normal", 6, 4, only="pivots", probabilities=[k / 20 for k in range(1, 20)]),
    ]
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[a4paper]{article}\usepackage{booktabs}\begin{document}"
        + "".join(each.to_latex() for each in tables)
        + r"\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert re.findall(r"(?m)^!.*|Overfull.*|Float too large.*", done.stdout) == []
    assert done.returncode == 0
