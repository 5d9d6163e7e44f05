"""Give the chapters on the theory their button "Edit and run", and the book the files for it."""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ..make.editor import Unavailable, bundle
from .downloads import PROJECTS, wheel_names

# These need no library that the page's Python lacks, but to draw.
CHAPTERS = (
    "02-algorithm",
    "03-assumptions",
    "04-main-results",
    "05-sppa",
    "06-svrp",
    "07-lsvrp",
    "08-sapa",
    "14-errata",
)


def _copy_files(app: Sphinx) -> None:
    target = Path(app.outdir, "editor")
    shutil.rmtree(target, ignore_errors=True)
    app.config.editor_version = ""
    if app.builder.format != "html":
        return
    try:
        folder = bundle(PROJECTS["vrlib"] / ".cache" / "editor")
    except Unavailable as cause:
        print(f'The book will have no button "Edit and run": {cause}.', file=sys.stderr)
        return
    shutil.copytree(folder, target)
    wheels = [f"wheels/{file.name}" for file in sorted(target.glob("wheels/*.whl"))]
    wheels += [f"../wheels/{name}" for name in wheel_names().values()]
    (target / "wheels.json").write_text(json.dumps(wheels), "utf-8")
    app.config.editor_version = folder.name


def _add_button(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if app.config.editor_version and Path(page).name in CHAPTERS:
        script = f"{context['pathto']('editor/editor.js', 1)}?v={app.config.editor_version}"
        button = {"type": "javascript", "text": "Edit and run", "label": "edit"}
        button["javascript"] = f"editAndRun(this, '{script}')"
        context["header_buttons"].insert(0, button)


def _link_licences(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if app.config.editor_version:
        link = f'<a href="{context["pathto"]("editor/licences.txt", 1)}">their own licences</a>'
        context["theme_extra_footer"] = (
            f"<p>“Edit and run” uses Pyodide, CPython and CodeMirror, under {link}.</p>"
        )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("editor_version", "", "html")
    app.connect("builder-inited", _copy_files)
    app.connect("html-page-context", _add_button, priority=600)  # after the theme has made its list
    app.connect("html-page-context", _link_licences)
    return {"parallel_read_safe": True}
