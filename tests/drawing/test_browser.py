"""The pages in a real browser."""

import base64
import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from rpbcheck.netlist import load
from rpbcheck.reports.html.diff import diff_page
from rpbcheck.reports.html.verify import verify_page
from rpbcheck.results.verdicts import FileResult
from tests.drawing.examples import STICK, UNSTUCK, compared, verified
from tests.support import CASES, CIRCUITS

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --window-size=1300,900
    --force-prefers-reduced-motion"""

OVERLAPS = """
const hit = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const faults = [];
for (const svg of document.querySelectorAll("figure svg, .timing")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].filter((text) => text.textContent);
  const boxes = texts.map((text) => text.getBoundingClientRect());
  boxes.forEach((box, n) => {
    const outside = box.left < frame.left || box.right > frame.right || box.bottom > frame.bottom;
    if (outside || !box.width || boxes.slice(n + 1).some((other) => hit(box, other))) {
      faults.push(texts[n].textContent);
    }
  });
}
return faults;
"""

MISPLACED_BLADES = """
return [...document.querySelectorAll(".player .blade")].filter((blade) => {
  const styled = new DOMMatrix(getComputedStyle(blade).transform);
  const drawn = blade.transform.baseVal.consolidate().matrix;
  return [..."abcdef"].some((key) => Math.abs(styled[key] - drawn[key]) > 0.001);
}).length;
"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * as_root:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


@pytest.fixture
def visit(browser, tmp_path):
    def open_page(page):
        path = tmp_path / f"report{len(list(tmp_path.iterdir()))}.html"
        path.write_text(page, encoding="utf-8")
        browser.get(path.as_uri())
        return browser

    yield open_page
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def stick_page():
    return verify_page([verified(STICK)])


def find(within, selector):
    return within.find_element(By.CSS_SELECTOR, selector)


def labels(within, selector):
    found = within.find_elements(By.CSS_SELECTOR, f"{selector} > text:first-of-type")
    return sorted(each.get_attribute("textContent") for each in found)


@pytest.mark.slow
def test_buttons_keys_and_clicks_step_through_a_run(visit, stick_page):
    player = find(visit(stick_page), ".player")
    assert labels(player, ".lamp.live") == ["Л"]
    find(player, "[data-go=first]").click()
    assert labels(player, ".live") == []
    assert labels(player, ".closed") == ["Стоп"]
    find(player, "[data-go=next]").click()
    assert labels(player, ".live") == ["К", "С", "Стоп"]
    assert "К goes on" in find(player, "output").text
    player.send_keys(Keys.ARROW_RIGHT)
    assert labels(player, ".front.closed") == ["С", "С"]
    assert "С picks" in find(player, "li.now").text
    assert find(player, ".column.now").get_attribute("data-frame") == "2"
    find(player, "li[data-frame='1']").click()
    assert labels(player, ".front.closed") == []
    find(player, ".column[data-frame='2']").click()
    assert labels(player, ".coil.closed") == ["С"]


def test_a_contact_moves_and_its_wire_changes_colour(visit, stick_page):
    player = find(visit(stick_page), ".player")
    blade, wire = find(player, ".front .blade"), find(player, ".wires.live")
    before = blade.rect, wire.value_of_css_property("stroke")
    player.send_keys(Keys.HOME)
    assert blade.rect["height"] > before[0]["height"] + 5
    assert wire.value_of_css_property("stroke") != before[1]
    player.send_keys(Keys.END)
    assert blade.rect == pytest.approx(before[0], abs=0.01)
    assert wire.value_of_css_property("stroke") == before[1]


def test_the_style_sheet_puts_each_blade_where_it_is_drawn(visit):
    page = visit(
        verify_page([verified("""
            supply B N
            input On, Off
            relay Up, Down
            lamp L
            B -- On -- [Up] -- N
            B -- Off -- [Down] -- N
            B -- (Up | !Up | Down | !Down | !On | !Off) -- [L] -- N
            never both: Up and [L] and On and not Down and not Off
        """)])
    )  # fmt: skip
    assert len(page.find_elements(By.CSS_SELECTOR, ".player .blade")) >= 8
    assert page.execute_script(MISPLACED_BLADES) == 0


def test_a_link_unfolds_its_run(visit, stick_page):
    page = visit(stick_page)
    folded = find(page, "details:not([open]) .player")
    page.find_element(By.LINK_TEXT, "lights").click()
    assert folded.is_displayed()


def test_the_page_reads_without_a_script(visit, stick_page):
    assert find(visit(stick_page), ".controls").is_displayed()
    # The script is removed, because disabling scripts in Chromium is not reliable.
    without_script, count = re.subn(r"<script>.*?</script>", "", stick_page, flags=re.DOTALL)
    assert count == 1
    page = visit(without_script)
    assert not find(page, ".controls").is_displayed()
    assert "С picks" in find(page, ".story").text
    assert labels(find(page, ".player"), ".lamp.live") == ["Л"]


def test_a_diff_draws_new_wiring_thick_and_prints(visit):
    page = visit(diff_page([compared(STICK, UNSTUCK)]))
    new, kept = (find(page, f"figure path[class='{name}']") for name in ("wires added", "wires"))
    widths = [float(each.value_of_css_property("stroke-width")[:-2]) for each in (new, kept)]
    assert widths[0] > 2 * widths[1]
    assert base64.b64decode(page.print_page()).startswith(b"%PDF")


def test_users_text_stays_text(visit):
    nasty = "</title></script><img src=x onerror=alert(1)><!--"
    text = STICK.replace("A stick circuit", nasty).replace("The lamp needs the button", nasty)
    for made in (verify_page([verified(text)]), diff_page([compared(STICK, text)])):
        page = visit(made)
        assert find(page, "h1").text == nasty
        assert page.find_elements(By.TAG_NAME, "img") == []


def test_no_label_overlaps_another_in_a_real_font(visit):
    paths = [CIRCUITS / f"{name}.net" for name in ("rpb4_amended", "abtc_amended", "turnout_dummy")]
    results = [FileResult(circuit=load(path), properties=(), seconds=0) for path in paths]
    results.append(verified((CASES / "polar.net").read_text(encoding="utf-8")))
    page = visit(verify_page(results))
    page.execute_script("for (const each of document.querySelectorAll('details')) each.open = true")
    assert len(page.find_elements(By.CSS_SELECTOR, "figure svg")) > len(results)
    assert page.execute_script(OVERLAPS) == []


def test_the_search_box_finds_a_relays_sheets(visit):
    circuit = load(CIRCUITS / "rpb4_amended.net")
    page = visit(verify_page([FileResult(circuit=circuit, properties=(), seconds=0)]))
    find(page, ".gallery > input").send_keys("нпм")
    shown = page.find_elements(By.CSS_SELECTOR, ".gallery figure:not([hidden])")
    assert all("НПМ" in labels(figure, "g") for figure in shown)
    assert find(min(shown, key=lambda figure: figure.rect["y"]), "b").text == "НПМ"
