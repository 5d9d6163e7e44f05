"""Give Sphinx the notebooks as they ran."""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from ..make import contents, notebooks


def _only_the_contents(app: Sphinx, config: Config) -> None:
    root = Path(app.srcdir)
    config.include_patterns = [file.relative_to(root).as_posix() for file in contents.pages(root)]


def setup(app: Sphinx) -> dict[str, Any]:
    runs: dict[Path, str] = {}

    def run(app: Sphinx) -> None:
        if not os.environ.get("VRBOOK_ALREADY_RUN"):  # `make test` has run its copies with nbmake
            runs.update(notebooks.bring_up_to_date(Path(app.srcdir)))

    def substitute(app: Sphinx, page: str, source: list[str]) -> None:
        source[0] = runs.get(Path(app.env.doc2path(page)), source[0])

    app.connect("config-inited", _only_the_contents)
    app.connect("builder-inited", run)
    # Every page is read every time. Sphinx would not repeat the warnings of one that it skipped.
    app.connect("env-get-outdated", lambda app, env, *changes: sorted(env.found_docs))
    app.connect("source-read", substitute)
    return {"parallel_read_safe": True}
