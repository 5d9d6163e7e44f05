"""The live pictures compute what vrlib computes, and answer to mouse, touch and keyboard."""

import json
from html import escape

import numpy as np
import pytest
from helpers.built import DESKTOP, HTML, PHONE
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import vrlib
from vrbook import live
from vrbook.checks.instances import spike
from vrbook.live.memory import renewals
from vrbook.live.picture import path
from vrbook.live.plane import MINIMISER, lines
from vrbook.live.rate import factors
from vrbook.site.extension.live import SCRIPTS
from vrlib import theory

pytestmark = pytest.mark.usefixtures("in_firefox_too")


@pytest.fixture
def stage(visit, tmp_path):
    """Opens one picture on a page of its own, with the built book's scripts."""

    def open_picture(picture):
        folder = (HTML / "_static" / "live").as_uri()
        scripts = "".join(f'<script src="{folder}/{name}.js"></script>' for name in SCRIPTS)
        data = escape(json.dumps(picture.for_the_browser()))
        body = f'<figure><div class="live" data-picture="{data}"></div></figure>'
        (tmp_path / "page.html").write_text(f'<meta charset="utf-8">{scripts}{body}', "utf-8")
        return visit((tmp_path / "page.html").as_uri())

    return open_picture


def read(page):
    """The picture's state, and what it computed from that."""
    return page.locator(".live").first.evaluate("root => [root.view.state, root.view.shown]")


def press(page, label, *keys):
    for key in keys:
        page.get_by_label(label).first.press(key)


def assert_paths_are_vrlibs(paths, problem, state, indices):
    assert len(paths) >= 3
    for name, points in paths.items():
        expected = path(problem, getattr(vrlib, name)(state["alpha"]), state["start"], indices)
        size = np.maximum.accumulate(abs(expected).max(axis=1, keepdims=True))
        assert_allclose(np.array(points, float) / size, expected / size, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("key", ["Home", "ArrowLeft", "End"])
def test_the_race_takes_vrlibs_steps(stage, key):
    page = stage(live.race())
    press(page, "Step size α", key)
    press(page, "Sample 2", "ArrowUp", "ArrowLeft")
    page.get_by_text("Draw other indices").click()
    state, shown = read(page)
    problem = lines(state["normals"], state["points"])
    assert_allclose(shown["minimiser"], vrlib.optimum(problem).x)
    assert_paths_are_vrlibs(shown["paths"], problem, state, state["indices"])


def test_what_the_race_opens_with_is_no_accident_of_its_indices(stage):
    page = stage(live.race())
    opening = "SAPA settles. SAGA blows up. SPPA does not settle. SGD does not settle."
    expect(page.get_by_role("status")).to_have_text(opening)
    said = page.locator(".live").evaluate(
        """({view}, runs) => runs.map(indices => {
            const problem = FiniteSum.lines(view.state.normals, view.state.points);
            const each = name => `${name} ${fate(problem, name, {...view.state, indices})}.`;
            return Object.keys(METHODS).map(each).join(" ");
        })""",
        np.random.default_rng(1).integers(5, size=(20, 400)).tolist(),
    )
    assert set(said) == {opening}


# At each stop of the first slider: the words, and each curve's heights as shares of its frame.
EVERY_STOP = """(root, plot) => {
    const slider = root.querySelector("input[type=range]"), {marks, box} = root.view.allPlots[plot];
    const height = point => 1 - (point.y - box.y) / box.height, found = [];
    for (slider.value = slider.min; slider.value !== found.at(-1)?.stop; slider.stepUp()) {
        slider.dispatchEvent(new Event("input"));
        const curves = [...marks.querySelectorAll("polyline")].map(
            line => [line.classList[1], [...line.points].map(height)]);
        found.push({stop: slider.value, words: root.view.readout.textContent, curves});
    }
    return found;
}"""


def test_the_races_words_describe_its_curves_at_every_stop(stage):
    stops = stage(live.race()).locator(".live").evaluate(EVERY_STOP, 1)
    assert len(stops) == 41
    for stop in stops:
        for name, heights in stop["curves"]:  # the frame runs from 10⁻¹² to 10⁴
            is_low = max(heights[-10:]) < 0.5
            word = "blows up" if max(heights) > 1 else "settles" if is_low else "does not settle"
            assert f"{name} {word}." in stop["words"], stop["stop"]


def test_a_run_is_said_to_blow_up_only_if_it_leaves_the_frame(visit):
    stops = visit("book/10-sapa-against-saga.html").locator(".live").evaluate(EVERY_STOP, 0)
    assert len(stops) == 15
    for stop in stops:
        for name, heights in stop["curves"]:
            assert (f"{name} blows up" in stop["words"]) == (heights[-1] > 1), stop["stop"]


@pytest.mark.parametrize("weight", ["End", "best"])
def test_the_rate_stays_in_its_frame_and_M_does_not_round_to_2(stage, weight):
    page = stage(live.rate())
    page.get_by_role("slider").nth(0).press("End")
    page.get_by_role("slider").nth(1).press("Home")
    if weight == "best":
        page.get_by_text("Choose the best M").click()
    else:
        press(page, "M/n", weight)
    assert float(page.get_by_label("M/n").get_attribute("aria-valuetext")) > 2
    heights = page.locator(".thick").evaluate("line => [...line.points].map(point => point.y)")
    assert np.mean(np.array(heights) > 8) > 0.75  # its two ends go to infinity


@pytest.mark.parametrize("name", ["index", "01-introduction", "02-algorithm", "04-main-results"])
def test_each_slider_is_wide_enough_to_aim(visit, name):
    page = visit(f"book/{name}.html")
    for screen in (PHONE, DESKTOP):
        page.set_viewport_size(screen)
        widths = [slider.bounding_box()["width"] for slider in page.get_by_role("slider").all()]
        assert min(widths) > 120


@pytest.mark.parametrize("key", ["Home", "End"])
def test_the_spike_is_the_books(stage, key):
    page = stage(live.spike())
    press(page, "Components n", key)
    state, shown = read(page)
    indices = (np.array(state["draws"]) * state["n"]).astype(int)
    assert_paths_are_vrlibs(shown["paths"], spike(state["n"]).problem, state, indices)


def test_the_single_steps_are_vrlibs(stage):
    page = stage(live.prox())
    press(page, "The start of the proximal step", "ArrowRight")
    state, shown = read(page)
    for end, kind in [("explicit", vrlib.SGD), ("proximal", vrlib.SPPA)]:
        points = path(vrlib.LeastSquares([[1]], [0]), kind(state["alpha"]), [state["start"]], [0])
        assert_allclose(shown[end], points[-1])

    state, shown = read(stage(live.step()))
    problem = lines(state["normals"], state["points"])

    class Ideal(vrlib.Method):
        def correction(self, problem, state, i):
            return problem.component_gradient(i, vrlib.optimum(problem).x)

    class Twin(Ideal):
        proximal = False

    for end, kind in [("explicit", Twin), ("proximal", Ideal)]:
        points = path(problem, kind(state["alpha"]), state["start"], [state["sample"] - 1])
        assert_allclose(shown[end], points[-1])


def test_the_pulls_are_the_gradients_and_the_ideal_correction_cancels_them(stage):
    page = stage(live.noise())
    state, shown = read(page)
    problem, x = lines(state["normals"], state["points"]), np.array(state["start"])
    assert_allclose(shown["arrows"], [-problem.component_gradient(i, x) for i in range(problem.n)])
    page.get_by_role("checkbox").check()
    assert_allclose(read(page)[1]["arrows"], 0, atol=1e-12)


def test_memories_are_renewed_when_vrlib_renews_them(stage):
    page = stage(live.memory())
    press(page, "SVRP's m", "ArrowLeft")
    press(page, "L-SVRP's p", "End")
    state, shown = read(page)
    methods = {
        "SVRP": vrlib.SVRP(m=state["m"], snapshot="last"),
        "L-SVRP": vrlib.LSVRP(p=state["p"]),
        "SAPA": vrlib.SAPA(),
    }
    for name, method in methods.items():
        expected = renewals(method, state["n"], state["indices"], state["coins"])
        assert shown["renewed"][name] == expected.tolist()


@pytest.mark.parametrize(("kappa", "n"), [("Home", "End"), ("End", "Home"), ("ArrowUp", "ArrowUp")])
def test_the_rate_is_theorem_3_3s(stage, kappa, n):
    page = stage(live.rate())
    page.get_by_role("slider").nth(0).press(kappa)
    page.get_by_role("slider").nth(1).press(n)
    state, shown = read(page)
    q = np.maximum(*factors(np.array(shown["steps"]), **state))
    assert_allclose(1 - np.array(shown["q"]), 1 - q, rtol=1e-6)
    assert factors(np.array([shown["limit"]]), **state)[0] == pytest.approx(1, abs=1e-12)

    page.get_by_text("Choose the best M").click()
    problem = vrlib.LeastSquares(np.ones((state["n"], 1)), np.ones(state["n"]))
    promise = theory.guarantee(problem, vrlib.SAPA(), mu=1 / state["kappa"])
    assert read(page)[0]["weight"] * state["n"] == pytest.approx(promise.M)
    press(page, "M/n", "Home")
    expect(page.get_by_role("status")).to_contain_text("covers no step")


def centre(handle):
    box = handle.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_a_sample_follows_the_mouse_and_reset_puts_it_back(visit):
    page = visit("book/index.html")
    page.set_viewport_size(DESKTOP)
    page.get_by_label("Sample 4").hover()  # which scrolls to it, and waits until it is at rest
    before, start = read(page), centre(page.get_by_label("Sample 4"))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*start + [60, -40], steps=3)
    page.mouse.up()
    assert_allclose(centre(page.get_by_label("Sample 4")), start + [60, -40], atol=1)
    assert read(page)[1]["minimiser"] != before[1]["minimiser"]
    page.get_by_text("Reset").click()
    assert read(page) == before


def test_the_start_follows_a_finger_and_the_page_stays_still(visit, in_firefox_too):
    if in_firefox_too == "firefox":
        pytest.skip("Playwright can drag a finger only in Chromium")
    page = visit("book/index.html")
    page.get_by_label("The start").scroll_into_view_if_needed()
    start, scrolled = centre(page.get_by_label("The start")), page.evaluate("scrollY")
    screen = page.context.new_cdp_session(page)
    for kind, (x, y) in [
        ("touchStart", start),
        *(("touchMove", start + [-t, t]) for t in (30, 80)),
    ]:
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.evaluate("new Promise(requestAnimationFrame)")
    assert_allclose(centre(page.get_by_label("The start")), start + [-80, 80], atol=1)
    assert page.evaluate("scrollY") == scrolled


def test_the_keyboard_switches_the_correction_and_moves_a_sample(visit):
    page = visit("book/index.html")
    x, y = read(page)[0]["points"][0]
    press(page, "Sample 1", "ArrowRight", "ArrowUp", "ArrowUp")
    assert_allclose(read(page)[0]["points"][0], [x + 0.1, y + 0.2])
    page.get_by_role("checkbox", name="Variance reduction").press("Space")
    expect(page.locator(".live")).to_contain_text("SPPA: proximal steps")
    assert page.get_by_role("status").inner_text().startswith("SPPA does not settle. SGD")


def test_after_back_the_controls_agree_with_the_picture(visit):
    page = visit("book/index.html")
    press(page, "Step size α", "End")
    page.get_by_role("checkbox").uncheck()
    page.evaluate("addEventListener('unload', () => {})")  # or the page itself may be kept
    visit("search.html").go_back()
    page.wait_for_timeout(300)  # a browser restores the controls after the page has loaded
    state, _ = read(page)
    assert 10 ** float(page.get_by_role("slider").input_value()) == pytest.approx(state["alpha"])
    assert page.get_by_role("checkbox").is_checked() == state["corrected"]


@pytest.mark.parametrize("picture", [live.prox, live.step])
def test_a_step_that_leaves_the_frame_gets_a_marker(stage, picture):
    page = stage(picture())
    expect(page.locator(".beyond")).to_have_count(0)
    press(page, "Step size α", "End")
    expect(page.locator(".beyond.SAGA")).to_have_count(1)


def test_at_the_opening_the_ideal_correction_helps_with_every_sample(stage):
    page = stage(live.step())
    press(page, "Sample i", "Home")
    for _ in range(5):
        distances = []
        for corrected in (True, False):
            page.get_by_role("checkbox").set_checked(corrected)
            distances.append(np.linalg.norm(read(page)[1]["proximal"] - MINIMISER))
        assert distances[0] < distances[1]
        press(page, "Sample i", "ArrowRight")


def test_a_picture_takes_the_themes_colours(visit):
    page = visit("book/index.html")
    inks = set()
    for theme in ("light", "dark"):
        page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        inks.add(page.evaluate("getComputedStyle(document.querySelector('.live .star')).fill"))
    assert len(inks) == 2


def test_a_picture_gives_way_to_its_still_on_paper(visit, in_firefox_too):
    if in_firefox_too == "firefox":
        pytest.skip("Playwright can emulate paper only in Chromium")
    page = visit("book/index.html")
    star, still = page.locator(".live .star"), page.locator("figure.is-live img").first
    assert still.is_hidden()
    page.emulate_media(media="print")
    assert star.is_hidden() and still.is_visible()
