"""The button "Edit and run", on a phone, with no network but the book's own server."""

import json
import re

import pytest
from helpers.built import HTML, PHONE, ROOT, TYPESET_ALL
from playwright.sync_api import expect

from vrbook.site.extension.editor import CHAPTERS
from vrbook.site.make.editor import missing_tool

pytestmark = pytest.mark.skipif(bool(missing_tool()), reason=f"no editor: {missing_tool()}")
PATIENCE = 600_000  # milliseconds
SHORT = "02-algorithm"  # it starts soonest, as it imports no SymPy

# Each output that is not a figure: its words and formulas, and the parts that give it its look.
# What was sampled is left out, since the page takes fewer runs.
OUTPUTS = """async () => {
    await MathJax.startup.promise;
    await MathJax.startup.document.lazyTypesetAll();
    const outputs = document.querySelectorAll('.cell:has(.cell_input) .cell_output');
    return [...outputs].filter(node => !node.querySelector('figure')).map(node => {
        const copy = node.cloneNode(true);
        for (const part of copy.querySelectorAll('li, p, .copybtn'))
            if (/estimated by sampling|^To be quick|Copy to/.test(part.textContent)) part.remove();
        const each = (selector, what) => [...copy.querySelectorAll(selector)].map(what);
        return {
            text: copy.textContent.replace(/\\s/g, '').replace(/\\de-1[2-9]/g, 'rounding'),
            boxes: each('.box', box => box.id + box.className.replace(' docutils', '')),
            links: each('a', link => link.href),
            parts: each('pre, mjx-container, table.table, details, .box-title', e => e.tagName),
        };
    }).filter(output => output.text);
}"""


class Reader:
    def __init__(self, page):
        self.page, self.status = page, page.locator(".editor-bar [role=status]")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()  # pictures reset too

    def start(self):
        self.press("Edit and run")
        self.wait_for("Ready.")

    def wait_for(self, status):
        expect(self.status).to_have_text(re.compile(r"[^…]$"), timeout=PATIENCE)
        assert self.status.inner_text() == status, self.page.locator(".failure").all_inner_texts()

    def box(self, name):
        return self.page.get_by_role("textbox", name=name, exact=True)

    def text(self, name):
        self.box(name).scroll_into_view_if_needed()
        return "\n".join(self.box(name).locator(".cm-line").all_text_contents())

    def edit(self, name, old, new):
        assert old in self.text(name)
        self.box(name).fill(self.text(name).replace(old, new))

    def run(self, name, status="Ready."):
        self.box(name).press("Shift+Enter")
        self.wait_for(status)

    def output(self, name):
        return self.page.locator(".cell", has=self.box(name)).locator(".cell_output")

    def answer(self, code, status="Ready."):
        self.box("Answer to Exercise 1").fill(code)
        self.run("Answer to Exercise 1", status)
        return self.output("Answer to Exercise 1").inner_text().strip()


@pytest.fixture
def read(browser, served):
    """Opens a chapter. The test fails on an uncaught error, or a request that leaves the book."""
    context, faults = browser.new_context(viewport=PHONE, has_touch=True), []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(served), refuse)

    def open_chapter(name, prepare=""):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(f"{served}/book/{name}.html")
        page.evaluate("MathJax.startup.promise")
        page.evaluate(prepare)
        return Reader(page)

    yield open_chapter
    context.close()
    assert faults == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_runs_to_its_end_and_gives_the_built_results(read, name):
    reader = read(name, "for (const e of document.querySelectorAll('.cell_output > *')) e.old = 1")
    page = reader.page
    loaded = page.evaluate("performance.getEntriesByType('resource').map(file => file.name)")
    assert not [address for address in loaded if re.search("editor|wheels", address)]
    sampled = page.locator("li", has_text="estimated by sampling")
    built, built_sampled = page.evaluate(OUTPUTS), sampled.all_text_contents()
    reader.start()
    reader.press("Run all")
    reader.wait_for("Cell 17 was skipped. The others ran." if name == "14-errata" else "Ready.")

    assert built and page.evaluate(OUTPUTS) == built
    kept = "all => all.filter(node => node.old).map(node => node.tagName)"
    assert set(page.eval_on_selector_all(".cell:has(.cell_input) .cell_output > *", kept)) <= {
        "FIGURE"
    }
    notes = page.locator(".editor-note:not([hidden])").all_text_contents()
    no_scipy = "This cell needs scipy, which the page's Python does not have."
    assert notes == [no_scipy] * (name == "14-errata")
    says_fewer_runs = page.get_by_text("To be quick in a browser").count() > 0
    assert says_fewer_runs == (sampled.all_text_contents() != built_sampled)

    page.eval_on_selector_all("details", "all => all.forEach(node => node.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    notebook = json.loads((ROOT / "book" / f"{name}.ipynb").read_text("utf-8"))
    code = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    code = [text for text in code if not re.search(r"^(show\(|listing\(|live\.)", text, re.M)]
    assert [reader.text(f"Cell {number + 1}") for number in range(len(code))] == code
    exercises = page.locator(".box.exercise").count()
    assert page.locator("article [role=textbox]").count() == len(code) + exercises


def test_halving_B_breaks_its_inequality_and_reset_mends_it(read):
    reader = read("08-sapa")
    page, verdicts = reader.page, reader.page.locator(".cell_output:has(.verdict)")
    built = page.evaluate(OUTPUTS)
    reader.start()
    book = reader.text("Cell 4")
    reader.edit("Cell 4", "2 * L, 2,", "2 * L, 1,")
    reader.run("Cell 7", "Cell 7 failed.")
    assert page.locator(".failure").inner_text().splitlines() == [
        "AssertionError: (B.ii) fails",
        'Cell 7, line 5: assert left <= right + 1e-12, f"{name} fails"',
    ]
    reader.output("Cell 4").scroll_into_view_if_needed()
    expect(reader.output("Cell 4")).to_contain_text("B=1")
    reader.press("Run all")
    reader.wait_for("Cell 7 failed.")
    for verdict in verdicts.all():
        expect(verdict.locator("xpath=preceding-sibling::*[1]")).to_contain_text("Out of date")
        assert "grayscale" in verdict.evaluate("node => getComputedStyle(node).filter")
    assert page.get_by_text("This figure is as built").count() == page.locator("figure").count()

    reader.press("Reset")
    assert reader.text("Cell 4") == book and page.evaluate(OUTPUTS) == built
    expect(page.locator(".out-of-date, .editor-note:visible")).to_have_count(0)
    reader.run("Cell 7")

    reader.edit("Cell 4", "2 * L, 2,", "2 * L, 4,")  # true, but not what the verdict is about
    reader.press("Run all")
    reader.wait_for("Cell 9 failed.")
    expect(page.locator(".failure")).to_contain_text("not the paper's constants")


def test_a_cell_sees_the_names_above_it_and_no_others(read):
    reader = read(SHORT)
    reader.start()
    assert reader.answer("problem = None") == ""
    reader.press("Run all")  # the solutions still have their problem, and change `alpha`
    reader.wait_for("Ready.")
    assert reader.answer("alpha == 1 / problem.L") == "True"
    reader.box("Answer to Exercise 2").fill("alpha == 1 / problem.L")
    reader.run("Answer to Exercise 2")
    assert reader.output("Answer to Exercise 2").inner_text().strip() == "True"
    reader.answer("np.allclose = None")  # only a new Python undoes this
    reader.box("Answer to Exercise 1").fill("")
    reader.press("Run all")
    reader.wait_for("Ready.")


def test_a_failure_names_the_lines_of_the_cells(read):
    reader, failed = read(SHORT), "Answer to Exercise 1 failed."
    reader.start()
    said = reader.answer("print('<b>')\nscheme(problem, x, -1, [0], ideal)", failed)
    assert re.split("\n+", said) == [
        "<b>",
        "ValueError: step must be positive, got -1",
        "Answer to Exercise 1, line 2: scheme(problem, x, -1, [0], ideal)",
        "Cell 2, line 4: x = problem.prox(i, x + alpha * e, alpha)",
    ]
    assert reader.answer("1\nx = = 2", failed).split("\n") == [
        "SyntaxError: invalid syntax",
        "Answer to Exercise 1, line 2: x = = 2",
    ]
    assert reader.answer("for k in range(10**5): print(k)").endswith("too long to show.")
    assert "line 1: import numpyy" in reader.answer("import numpyy", failed)
    assert reader.answer("print('a' * 10**6)").startswith("aaa")
    assert reader.answer("len?").startswith("Signature")
    assert reader.answer("print(1", failed).startswith("SyntaxError: '(' was never closed")
    assert reader.answer("assert 1 > 2", failed).split("\n") == [
        "AssertionError: the check below does not hold",
        "Answer to Exercise 1, line 1: assert 1 > 2",
    ]


def test_a_missing_library_in_a_readers_code_is_a_failure(read):
    reader = read(SHORT)
    reader.start()
    said = reader.answer("from vrbook import panel\npanel()", "Answer to Exercise 1 failed.")
    assert "the page's Python has no matplotlib" in said
    reader.edit("Cell 3", "\nassert", "\nimport matplotlib.pyplot\nassert")
    reader.run("Cell 4", "Cell 3 failed.")


def test_another_step_size_shows_its_formula_and_what_no_longer_holds(read):
    reader = read("06-svrp")
    reader.start()
    name = (
        reader.page.get_by_role("textbox").filter(has_text="simple =").get_attribute("aria-label")
    )
    reader.edit(name, "1 / (8 * L)", "1 / (16 * L)")
    reader.edit(name, "32 * L", "16 * L")
    reader.run(name, f"{name} failed.")
    expect(reader.output(name).locator("mjx-math")).to_be_visible()
    expect(reader.output(name)).to_contain_text("this q is not below 2/3")


def test_a_printed_proof_has_its_box_and_its_formulas(read):
    reader = read(SHORT)
    reader.start()
    reader.answer("from vrbook.proofs import *\nshow_proof('a lemma', gradient_bound())")
    reader.page.evaluate(TYPESET_ALL)
    box = reader.output("Answer to Exercise 1").locator(".box.proof")
    assert box.locator("mjx-container").count() > 2 and not box.locator("mjx-merror").count()
    assert not re.search(r"[$\\]", box.inner_text())


def test_stop_ends_an_endless_loop(read):
    reader = read(SHORT)
    reader.start()
    reader.box("Answer to Exercise 1").fill("print('begun')\nwhile True: pass")
    reader.press("Run answer to exercise 1")
    reader.press("Run all")
    expect(reader.output("Answer to Exercise 1")).to_have_text("begun", timeout=PATIENCE)
    reader.press("Stop")
    reader.wait_for("Stopped.")
    notes = reader.page.locator(".editor-note:visible")
    expect(notes).to_have_text(["This cell did not run to its end."])
    assert reader.answer("problem.n") == "30"


def test_a_shortcut_stops_a_loop_that_displays_formulas(read):
    reader = read(SHORT)
    reader.start()
    answer = "Answer to Exercise 1"
    reader.box(answer).fill("from IPython.display import Math\nwhile True: display(Math('x^2'))")
    reader.box(answer).press("Shift+Enter")
    expect(reader.output(answer)).to_contain_text("too long to show", timeout=PATIENCE)
    assert reader.output(answer).locator(".math").count() <= 101
    reader.page.keyboard.press("Control+.")
    reader.wait_for("Stopped.")


def test_edits_survive_a_reload_and_a_reset_spares_the_answers(read):
    first = read(SHORT)
    assert first.page.locator(".editor-bar").count() == 0
    first.press("Edit and run")
    book = first.text("Cell 3")
    first.edit("Cell 3", "n=30", "n=40")
    first.box("Answer to Exercise 2").fill("mine")
    first.page.close()

    second = read(SHORT)
    expect(second.page.locator(".editor-bar")).to_contain_text("edits and answers are saved")
    second.press("Edit and run")
    assert "n=40" in second.text("Cell 3") and second.text("Answer to Exercise 2") == "mine"
    expect(second.output("Cell 4")).to_have_class(re.compile("out-of-date"))
    second.press("Reset")
    second.press("Undo")
    assert "n=40" in second.text("Cell 3")
    second.press("Reset")
    second.page.reload()
    second.press("Edit and run")
    assert second.text("Cell 3") == book and second.text("Answer to Exercise 2") == "mine"


def test_each_edited_cell_has_its_own_way_back(read):
    reader = read(SHORT)
    reader.press("Edit and run")
    book, restore = reader.text("Cell 3"), reader.page.get_by_role("button", name="Restore")
    reader.box("Answer to Exercise 1").fill("mine")
    expect(restore).to_have_count(0)
    reader.edit("Cell 2", "def scheme", "# mine\ndef scheme")
    reader.edit("Cell 3", "n=30", "n=40")
    reader.press("Restore cell 3")
    assert reader.text("Cell 3") == book and "# mine" in reader.text("Cell 2")
    expect(restore).to_have_count(1)
    reader.press("Restore cell 2")
    reader.box("Answer to Exercise 1").fill("still mine")
    reader.press("Undo")
    assert "n=40" in reader.text("Cell 3") and "# mine" in reader.text("Cell 2")


def test_two_tabs_follow_each_other(read):
    first, second, answer = read(SHORT), read(SHORT), "Answer to Exercise 1"
    first.press("Edit and run")
    second.press("Edit and run")
    first.box(answer).press_sequentially("my answer")
    expect(second.box(answer)).to_have_text("my answer")
    second.box(answer).press("End")
    second.box(answer).press_sequentially(" too")
    expect(first.box(answer)).to_have_text("my answer too")
    first.edit("Cell 3", "n=30", "n=40")
    expect(second.box("Cell 3")).to_contain_text("n=40")
    second.press("Reset")
    expect(first.box("Cell 3")).to_contain_text("n=30")


def test_an_edit_of_a_rewritten_cell_is_shown_and_crowds_out_no_button(read):
    old = "simple = sp.simplify(q.subs({alpha: 1 / (8 * L), m: 32 * L / mu}))\n"
    old += "assert positive(sp.Rational(2, 3) - simple)\nsp.expand(simple)"
    edits = json.dumps({old: "beside its cell", "a cell that is gone": "a long line " * 200})
    reader = read(
        "06-svrp",
        f"for (const [old, my] of Object.entries({edits})) localStorage[EDIT_PREFIX + old] = my",
    )
    reader.press("Edit and run")
    page = reader.page
    page.get_by_role("link", name="See your text").click()
    expect(page.locator("h1 + .editor-leftover")).to_contain_text("a long line")
    expect(page.locator("h1 + .editor-leftover summary")).to_be_in_viewport()
    beside = page.locator(".editor-leftover", has_text="beside its cell")
    expect(beside.locator("xpath=following-sibling::*[1]")).to_contain_text("simple =")
    for name in ("stop", "reset"):
        expect(page.locator(f".editor-bar [name={name}]")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    beside.get_by_role("button", name="Forget it").click()
    assert "beside its cell" not in page.evaluate("Object.values(localStorage)")


def test_an_edit_and_an_answer_that_version_0_3_stored_are_still_shown(read):
    stored = (ROOT / "tests" / "released" / "edits-0.3.0.json").read_text("utf-8")
    reader = read(SHORT, f"void Object.assign(localStorage, {stored})")
    reader.press("Edit and run")
    assert "n=40" in reader.text("Cell 3")
    assert reader.text("Answer to Exercise 2") == 'print("my answer")'


def test_the_keyboard_is_enough_and_storage_is_not_needed(read):
    blocked = "void Object.defineProperty(window, 'localStorage', {get() { throw Error('no') }})"
    reader = read(SHORT, blocked)
    reader.start()
    keyboard = reader.page.keyboard
    reader.box("Answer to Exercise 1").focus()
    keyboard.type("if True:\nprint(6 / 4)")
    assert reader.text("Answer to Exercise 1") == "if True:\n    print(6 / 4)"
    expect(reader.status).to_contain_text("will not keep your edits")
    for key in ("Escape", "Tab", "Enter"):
        keyboard.press(key)
    expect(reader.output("Answer to Exercise 1")).to_have_text("1.5", timeout=PATIENCE)


def missing(route):
    route.fulfill(status=404)


WASM = "pyodide.asm.wasm"
FAULTS = {  # a file, what becomes of its request, and what the page says
    "no wheel": ("vrlib*.whl", missing, "vrlib.* could not be loaded: the server answered 404"),
    "no wasm": (WASM, missing, f"{WASM} could not be loaded: the server answered 404"),
    "no script": ("*.asm.mjs", missing, "Python could not be loaded: .*asm.mjs"),
    "cut": (WASM, lambda route: route.abort("connectionreset"), f"{WASM} .* the connection broke"),
    "half": (WASM, lambda route: route.fulfill(body=first_bytes(WASM)), "the file is damaged"),
}


def first_bytes(name):
    return (HTML / "editor" / "pyodide" / name).read_bytes()[:1_000_000]


@pytest.mark.parametrize(("file", "fault", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_python_that_cannot_load_says_why(read, file, fault, cause):
    reader = read(SHORT)
    reader.page.context.route(f"**/{file}", fault)
    reader.press("Edit and run")
    message = re.compile(f"{cause}.*Run a cell to try again")
    expect(reader.status).to_contain_text(message, timeout=60_000)


def test_loading_shows_its_progress_and_the_first_retry_works(read):
    reader, (file, fault, _) = read(SHORT), FAULTS["no wasm"]
    reader.page.context.route(f"**/{file}", fault)
    reader.press("Edit and run")
    expect(reader.status).to_contain_text("404", timeout=60_000)
    reader.page.wait_for_timeout(1000)  # a Python that loaded now would fail too
    held = []
    reader.page.context.route(f"**/{file}", lambda route: held.append(route))
    reader.press("Run cell 2")
    expect(reader.status).to_have_text(re.compile(r"Loading Python: \d+ MB…"), timeout=60_000)
    held[0].continue_()
    reader.wait_for("Ready.")


def test_from_disk_the_button_names_the_command(visit):
    page = visit("book/08-sapa.html")
    page.get_by_role("button", name="Edit and run").click()
    expect(page.get_by_role("alert")).to_contain_text("make serve")
    assert visit("book/09-against-sppa.html").locator(".btn-edit").count() == 0
