"""The drawing in a real browser."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright
from pytest import approx

import olsopt
from tests.cases import case
from tests.conftest import required

HOSTILE = "</script></svg><img src=x onerror=\"window.ran=1\">$x_1$ & 'é'"


@pytest.fixture(scope="module")
def solution():
    names = pd.DataFrame({"bus": [8, 6], "name": ["<b>Mill</b>", HOSTILE]})
    return olsopt.solve(olsopt.build("min_shed", case("case30").with_sites(names).scaled(1.4)))


@pytest.fixture(scope="module")
def pages(solution, tmp_path_factory):
    solution.save(folder := tmp_path_factory.mktemp("report"))
    outputs = solution._repr_html_() + olsopt.plots.drawing(solution.grid)._repr_html_()
    (folder / "notebook.html").write_text(f'<!DOCTYPE html><meta charset="utf-8">{outputs}', encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = required(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, pages):
    contexts, faults, asked = [], [], []

    def open_page(name, **options):
        contexts.append(browser.new_context(offline=True, viewport={"width": 1100, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: asked.append(request.url))
        page.goto((pages / name).as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
    assert [url for url in asked if not url.startswith("data:") and not url.endswith(".html")] == []


def element(page, name, frame=1):
    return page.locator(".frame").nth(frame).locator(f'[data-hint^="{name}"]')


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def apart(page, frame=1):
    return abs(complex(*middle(element(page, "bus 8:", frame))) - complex(*middle(element(page, "bus 6:", frame))))


def hint_of(page, name, frame=1):
    page.mouse.move(*middle(element(page, name, frame)))
    return page.get_by_role("tooltip").first.inner_text()


def test_the_first_screen_says_where_load_is_shed_and_why(opened):
    after = opened("report.html").locator(".frame").nth(1)
    for words in ("12.768 MW shed, 30 %", "rating of branch 10 (6-8)", "binds at 32 MVA"):
        expect(after.locator("text", has_text=words)).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("name", ["report.html", "notebook.html"])
def test_hovering_gives_the_values_and_names_stay_text(opened, solution, name):
    page = opened(name)
    hint = hint_of(page, "bus 8:")
    assert hint.startswith("bus 8: <b>Mill</b>\nload 42.000 MW\nshed 12.768 MW, 30 %")
    assert f"voltage {solution.buses.v_pu[8]:.4f} p.u." in hint
    assert "loading 100.0 %" in hint_of(page, "branch 10 ")
    assert f"loading {100 * olsopt.power_flow(solution.grid).branches.loading[10]:.1f} %" in hint_of(
        page, "branch 10 ", 0
    )
    assert hint_of(page, "bus 6:").startswith(f"bus 6: {HOSTILE}\n")
    assert "bus 8 (<b>Mill</b>)" in page.locator("text").all_text_contents()
    assert page.evaluate("window.ran") is None
    assert page.locator(".olsopt-drawing :is(img, b)").count() == 0
    page.mouse.move(0, 0)
    expect(page.get_by_role("tooltip")).to_have_count(0)


def test_zooming_parts_the_buses_in_both_frames_and_dragging_moves_them(opened):
    page = opened("report.html")
    bus = element(page, "bus 8:")
    whole, place, size = apart(page), middle(bus), bus.bounding_box()["width"]
    page.mouse.dblclick(*place)
    assert (apart(page), apart(page, 0)) == approx((2 * whole, 2 * whole), rel=0.01)
    assert (*middle(bus), bus.bounding_box()["width"]) == approx((*place, size), abs=1.5)
    assert hint_of(page, "branch 10 ").startswith("branch 10 (6-8)")

    page.mouse.move(*place)
    page.mouse.down()
    page.mouse.move(place[0] - 40, place[1] + 30, steps=3)
    page.mouse.up()
    assert middle(bus) == approx((place[0] - 40, place[1] + 30), abs=1.5)

    page.get_by_role("button", name="Whole").click()
    assert middle(bus) == approx(place, abs=0.5)
    page.mouse.move(*place)
    page.mouse.wheel(0, -120)
    expect(page.locator(".frame").first).to_have_css("cursor", "grab")
    assert apart(page) > 1.2 * whole


def test_each_drawing_of_a_notebook_zooms_on_its_own(opened):
    page = opened("notebook.html")
    first, second = apart(page), apart(page, 2)
    page.get_by_role("button", name="Zoom in").nth(1).click()
    assert (apart(page), apart(page, 2)) == approx((first, 2 * second), rel=0.01)


def test_without_scripts_a_page_keeps_its_drawing_and_a_notebook_its_picture(opened):
    report, notebook = (opened(name, java_script_enabled=False) for name in ("report.html", "notebook.html"))
    expect(report.locator("text", has_text="12.768 MW shed, 30 %")).to_be_visible()
    expect(notebook.get_by_alt_text("12.768 MW shed at bus 8.")).to_be_visible()


def test_the_checksums_are_folded_away(opened, solution):
    page = opened("report.html")
    expect(checksum := page.get_by_text(solution.grid.checksum)).to_be_hidden()
    page.get_by_text("What this was computed from").click()
    expect(checksum).to_be_visible()
