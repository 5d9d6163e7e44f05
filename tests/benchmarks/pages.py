"""How long the built pages freeze on a slow phone: `python tests/benchmarks/pages.py _build/html`.

Chromium's processor is slowed four times. A freeze is the longest task while a page loads.
"""

import shutil
import sys
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright
from tabulate import tabulate

from vrbook.site.make.sockets import chromium_environment

ADDRESSES = [
    "index.html",
    "06-svrp.html",
    "13-proofs.html",
    "17-step-proofs.html",
    "17-step-proofs.html#related-work",
]
WATCH = """window.tasks = [];
    new PerformanceObserver(list => tasks.push(...list.getEntries())).observe({type: "longtask"})"""
# The longest task and the end of the last one, in seconds, once there has been none for two.
WHEN_QUIET = """async () => {
    await MathJax.startup.promise;
    for (let seen; seen !== tasks.length; ) {
        seen = tasks.length;
        await new Promise(resolve => setTimeout(resolve, 2000));
    }
    const last = tasks.at(-1), longest = Math.max(...tasks.map(task => task.duration));
    return [longest / 1000, (last.startTime + last.duration) / 1000];
}"""


def load(browser, address):
    with browser.new_page(viewport={"width": 360, "height": 800}) as page:
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 4})
        page.add_init_script(WATCH)
        page.goto(address)
        return page.evaluate(WHEN_QUIET)


def main(html):
    with sync_playwright() as playwright:
        program = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, env=chromium_environment())
        folder = (html.resolve() / "book").as_uri()
        rounds = [[load(browser, f"{folder}/{each}") for each in ADDRESSES] for _ in range(3)]
    medians = [list(map(median, zip(*loads, strict=True))) for loads in zip(*rounds, strict=True)]
    rows = [
        [address, ready, freeze, freeze / medians[0][0]]
        for address, (freeze, ready) in zip(ADDRESSES, medians, strict=True)
    ]
    titles = ["Page", "Quiet after (s)", "Longest freeze (s)", "Over the home page's"]
    print(tabulate(rows, titles, floatfmt=".2f"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
