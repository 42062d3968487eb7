"""The page in Chromium. Every test also fails on a console error or a request to another site.

The browser is NEXTFAIL_TEST_BROWSER, else a Chromium on the path. With neither, these are skipped.
"""

import csv
import io
import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from click.testing import CliRunner
from playwright.sync_api import expect, sync_playwright

from nextfail.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = os.environ.get("NEXTFAIL_TEST_BROWSER") or next(
    filter(None, map(shutil.which, NAMES)), None
)
PATIENCE = 60_000

pytestmark = pytest.mark.skipif(BROWSER is None, reason="there is no Chromium on the path")
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser, served):
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE)
    page, faults = context.new_page(), []
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on(
        "request",
        lambda sent: sent.url.startswith((served.url, "data:", "blob:")) or faults.append(sent.url),
    )
    page.goto(served.first_line)
    expect(page.locator("#source")).to_be_visible()
    yield page
    context.close()
    assert faults == []


def assert_accessible(page):
    """Nothing serious for axe, and nothing wider than the window."""
    found = Axe().run(page).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def press(where, name):
    where.get_by_role("button", name=name, exact=True).click()


def field(where, label):
    return where.get_by_label(label, exact=True)


def file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def settle(page, label, text):
    """Answer the open question about the file."""
    field(page.locator("#reading-questions"), label).fill(text)
    page.keyboard.press("Enter")


def ask(page, question, **typed):
    """Put a question, with the exponential, whose answers can be worked by hand."""
    if page.locator("#reading").get_attribute("data-state") == "open":
        press(page, "Yes, go on")
    page.get_by_role("radio", name=question).check()
    form = page.locator("#question-form")
    form.get_by_text("More options").click()
    for name, text in ({"family": "exponential"} | typed).items():
        control = form.locator(f"[data-option={name}]").locator("input, select").first
        control.select_option(text) if name in ("drift", "side") else control.fill(text)
    press(form, "Answer")
    expect(page.locator("#answer .lead").first).to_be_visible()


def downloaded(page, name):
    with page.expect_download() as started:
        press(page, name)
    return Path(started.value.path()).read_text(encoding="utf-8-sig")


def copied(page, name):
    press(page, name)
    expect(page.get_by_text("Copied.")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def printed(command, form):
    done = CliRunner().invoke(main, [*shlex.split(command)[1:], "--format", form])
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_life_test_from_pasted_cells(page, tmp_path, monkeypatch):
    assert "token" not in page.url
    assert_accessible(page)
    page.evaluate("navigator.clipboard.writeText('hours\\n41\\n77\\n102\\n150')")
    page.keyboard.press("Control+V")
    settle(page, "Units on test", "10")
    expect(page.locator("#reading-summary")).to_contain_text("10 units: 4 failed")
    ask(page, "When will they fail?", ranks="5")
    expect(page.locator("#answer .lead")).to_be_focused()
    assert page.locator("#answer img").evaluate(
        "image => image.decode().then(() => image.naturalWidth)"
    )
    assert_accessible(page)

    table = downloaded(page, "Download CSV")
    predicted = float(next(csv.DictReader(io.StringIO(table)))["predicted"])
    assert predicted == pytest.approx(150 + (370 + 6 * 150) / 4 / 6)
    assert page.locator("#answer .lead").inner_text() in downloaded(page, "Download report")

    monkeypatch.chdir(tmp_path)
    command, program = copied(page, "Copy command"), copied(page, "Copy Python")
    Path("pasted.txt").write_text(downloaded(page, "pasted.txt"))
    assert printed(command, "csv") == table
    exec(program, names := {})
    assert names["result"].predicted.tolist() == [predicted]

    page.get_by_text("Does the model fit?").click()
    expect(page.get_by_role("img", name="probability plot")).to_be_visible()
    press(page, "Change the question")
    field(page, "Failure numbers").fill("6")
    expect(page.get_by_text("This is out of date")).to_be_visible()
    field(page, "Failure numbers").fill("5")
    expect(page.get_by_text("This is out of date")).to_be_hidden()


def test_a_nevada_chart_is_dropped_on_a_narrow_page(page, monkeypatch):
    page.set_viewport_size({"width": 400, "height": 800})
    carried = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'returns.csv')); "
        "return d }",
        (EXAMPLES / "returns.csv").read_text(),
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": carried})
    expect(page.get_by_text("12 of 1,250 failed by 12 months")).to_be_visible()
    assert_accessible(page)
    ask(page, "How many will fail?", family="exponential:scale=1000", horizon="3", drift="none")
    # 15,524·(1 - exp(-3 / 1000)) = 46.5
    expect(page.locator("#answer .lead")).to_contain_text(
        "Expect 47 more failures in the next 3 months"
    )
    assert_accessible(page)
    monkeypatch.chdir(EXAMPLES)
    assert printed(copied(page, "Copy command"), "csv") == downloaded(page, "Download CSV")


def test_sales_with_claims(page, tmp_path, monkeypatch):
    sales = "serial,sold\n" + "".join(f"S{i},2025-01-01\n" for i in range(10))
    claims = "serial,failed on\nS1,2025-01-11\nS4,2025-01-31\n"
    page.set_input_files("#file", file("claims.csv", claims))
    with page.expect_file_chooser() as choosing:
        press(page.locator("#reading-form"), "Add a file: Sales or assets")
    choosing.value.set_files(file("sales.csv", sales))
    expect(field(page, "Role of sold in the second table")).to_have_value("start")
    expect(field(page.locator("#reading-questions"), "End of the records")).to_have_value("")
    settle(page, "End of the records", "2025-02-20")
    expect(page.locator("#reading-summary")).to_contain_text("10 units: 2 failed")
    ask(page, "What are the parameters?")
    monkeypatch.chdir(tmp_path)
    Path("sales.csv").write_text(sales)
    Path("claims.csv").write_text(claims)
    command = copied(page, "Copy command")
    assert printed(command, "csv") == downloaded(page, "Download CSV")
    exec(copied(page, "Copy Python"), names := {})
    for fit in (json.loads(printed(command, "json")), names["result"].to_dict()):
        assert fit["params"]["scale"] == pytest.approx((10 + 30 + 8 * 50) / 2, rel=0.01)


def test_a_log(page):
    rows = [("P1", "2025-01-21"), ("P1", "2025-03-02"), ("P2", "2025-02-10"), ("P3", "")]
    log = "pump,installed,failed on\n" + "".join(f"{p},2025-01-01,{day}\n" for p, day in rows)
    page.set_input_files("#file", file("log.csv", log))
    press(page, "Failed units are replaced")
    settle(page, "End of the records", "2025-04-11")
    expect(page.locator("#reading-summary")).to_contain_text("3 failures")
    ask(page, "What are the parameters?")
    rows = {
        row["parameter"]: row
        for row in csv.DictReader(io.StringIO(downloaded(page, "Download CSV")))
    }
    assert float(rows["scale"]["estimate"]) == pytest.approx(3 * 100 / 3, rel=0.01)


def test_an_ambiguous_file_by_keyboard_and_its_cells_stay_text(page):
    name = "<img src=x onerror=alert(1)>"
    text = f"hours,status,{name}\n5,1,<b>A</b>\n9,0,<b>B</b>\n12,1,<b>A</b>\n20,1,<b>B</b>\n"
    page.set_input_files("#file", file("<i>codes.csv", text))
    expect(page.get_by_role("button", name="0 means failed")).to_be_visible()
    expect(page.get_by_role("button", name="Yes, go on")).to_be_disabled()
    assert_accessible(page)
    page.get_by_role("button", name="0 means failed").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#reading-summary")).to_contain_text("4 units: 3 failed")
    expect(page.get_by_role("button", name="Yes, go on")).to_be_focused()

    field(page, f"Role of {name}").select_option("Group")
    expect(page.locator("#reading-summary")).to_contain_text("2 groups")
    press(page, "Yes, go on")
    page.keyboard.press("Tab")
    for _ in range(len(page.get_by_role("radio").all())):
        if page.locator("#ask-life").is_checked():
            break
        page.keyboard.press("ArrowDown")
    page.locator("#question-form input").first.press("Enter")
    expect(page.get_by_role("heading", name=f"{name}=<b>A</b>").first).to_be_visible()
    expect(page.locator("main i, main [src=x], td b:visible, h3 b")).to_have_count(0)


def test_a_question_is_ruled_out_only_if_nothing_can_help(page):
    page.set_input_files("#file", file("none.csv", "hours,status,count\n1000,running,20\n"))
    press(page, "Yes, go on")
    page.get_by_role("radio", name="How long do they last?").check()
    expect(page.locator("#question-form .problem")).to_contain_text("There is no failure")
    expect(field(page, "Family").first).to_be_visible()

    lots = "months in service,shipped,failures\n3,1400,1\n7,1100,3\n12,1500,8\n18,1200,11\n"
    page.set_input_files("#file", file("lots.csv", lots))
    press(page, "failed-so-far")
    press(page, "Yes, go on")
    backtest = page.get_by_role("radio", name="Would it have worked?")
    expect(backtest).to_be_disabled()
    expect(backtest).to_have_accessible_description(re.compile("no past to cut"))


def test_an_example_is_one_click_from_its_answer(page):
    page.get_by_role("button", name="Cable insulation").click()
    expect(page.locator("#answer .lead")).to_contain_text("85.49")  # by brute-force quadrature


def test_the_second_tab_and_a_cancel(page, served, eventually):
    page.get_by_role("tab", name="Forecast from data").press("ArrowRight")
    press(page, "Tables of exponential")
    expect(page.get_by_role("cell", name="0.21111").first).to_be_visible()  # 1/10 + 1/9
    page.get_by_role("radio", name="Simulate").check()
    assert_accessible(page)
    form = page.locator("#tool-form")
    field(form, "Tests").fill("1,000")
    press(form, "Answer")
    expect(field(form, "Tests")).to_be_focused()
    field(form, "Tests").fill("100000")
    (worker,) = served.workers()
    press(form, "Answer")
    page.wait_for_selector("progress[value]")
    press(page, "Cancel")
    eventually(lambda: not worker.is_running())
    page.get_by_role("radio", name="Plan a demonstration").check()
    press(form, "Answer")
    expect(page.locator("#tool-answer .lead")).to_contain_text("22 units")  # 0.9²² < 0.1


def test_without_its_token_the_page_asks_for_it(page, served):
    page.evaluate("sessionStorage.clear()")
    page.reload()
    field(page, "Token").fill(served.token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Choose a file")).to_be_visible()
