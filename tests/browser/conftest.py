"""Chromium with no network, and Firefox for the tests that ask for it too."""

import shutil
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from helpers.built import HTML, PHONE, TYPESET_ALL
from playwright.sync_api import sync_playwright

from vrbook.site.make.sockets import chromium_environment

PROGRAMS = {"chromium": ["chromium"], "firefox": ["firefox-esr", "firefox"]}


@pytest.fixture(scope="session")
def launch():
    """Starts a browser once. Playwright drives the system's own Firefox through WebDriver BiDi."""
    with sync_playwright() as playwright:

        @cache
        def start(name):
            if not (program := next(filter(None, map(shutil.which, PROGRAMS[name])), None)):
                pytest.skip(f"this test needs {name} on the PATH")
            assert (HTML / "claims.json").exists(), f"no book in {HTML}: run make book"
            if name == "firefox":
                return playwright.firefox.launch(executable_path=program, channel="moz-firefox")
            return playwright.chromium.launch(executable_path=program, env=chromium_environment())

        yield start


@pytest.fixture(params=PROGRAMS)
def in_firefox_too(request):
    return request.param


@pytest.fixture
def browser(launch, request):
    both = "in_firefox_too" in request.fixturenames
    return launch(request.getfixturevalue("in_firefox_too") if both else "chromium")


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def served():
    """The address of the book on a server of this machine, under a sub-path."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=HTML.parent)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{HTML.name}"
        server.shutdown()


@pytest.fixture
def visit(browser):
    """Opens a page from disk, on a phone. The test fails on any error or remote request."""
    context = browser.new_context(viewport=PHONE, has_touch=True, offline=True)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))

    def note_request(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            faults.append(request.url)

    def note_failure(request):
        if not request.url.endswith(".whl"):  # a download counts as a visit that was given up
            faults.append(request.url)

    page.on("request", note_request)
    page.on("requestfailed", note_failure)

    def open_page(address, typeset_all=True):
        page.goto(address if "://" in address else f"{HTML.as_uri()}/{address}")
        page.evaluate(TYPESET_ALL if typeset_all else "MathJax.startup.promise")
        return page

    yield open_page
    context.close()
    assert faults == []
