"""Give Sphinx the notebooks as they ran, and have it read again only those that have changed."""

import json
import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from ..keeping import digest
from ..making import contents, notebooks


class Runs:
    def __init__(self) -> None:
        self.places: dict[str, Path] = {}
        self.versions: dict[str, str] = {}

    def run(self, app: Sphinx) -> None:
        root = Path(app.srcdir)
        if os.environ.get("VRBOOK_ALREADY_RUN"):  # `make test` has run these copies with nbmake
            return
        site = digest(Path(__file__).parent)
        for file, place in notebooks.bring_up_to_date(root).items():
            page = file.relative_to(root).with_suffix("").as_posix()
            self.places[page] = place
            self.versions[page] = f"{place.relative_to(root)} {site}"

    def outdated(self, app: Sphinx, env: BuildEnvironment, *changes: Any) -> list[str]:
        """The record is gone until this build succeeds, so no warning is skipped next time."""
        record = _record(app)
        read = json.loads(record.read_text("utf-8")) if record.exists() else {}
        record.unlink(missing_ok=True)
        fresh = {page for page, version in self.versions.items() if read.get(page) == version}
        return sorted(env.found_docs - fresh)

    def substitute(self, app: Sphinx, page: str, source: list[str]) -> None:
        if page in self.places:
            source[0] = self.places[page].read_text("utf-8")

    def remember(self, app: Sphinx, error: Exception | None) -> None:
        if error is None and app.statuscode == 0:
            _record(app).write_text(json.dumps(self.versions), "utf-8")


def _record(app: Sphinx) -> Path:
    return Path(app.outdir, ".read.json")


def _only_the_contents(app: Sphinx, config: Config) -> None:
    root = Path(app.srcdir)
    config.include_patterns = [file.relative_to(root).as_posix() for file in contents.pages(root)]


def setup(app: Sphinx) -> dict[str, Any]:
    runs = Runs()
    app.connect("config-inited", _only_the_contents)
    app.connect("builder-inited", runs.run)
    app.connect("env-get-outdated", runs.outdated)
    app.connect("source-read", runs.substitute)
    # Links and the scorecard draw on other pages, so every page is written every time.
    app.connect("env-updated", lambda app, env: sorted(env.found_docs))
    app.connect("build-finished", runs.remember, priority=900)
    return {"parallel_read_safe": True}
