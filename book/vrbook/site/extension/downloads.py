"""Notebooks to take away: with their outputs, and with the two packages that they import."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import vrlib

from .installing import install_cell

PROJECTS = {"vrlib": Path(vrlib.__file__).parents[1], "vrbook": Path(__file__).parents[3]}
RELATIVE_LINK = re.compile(r"\[([^][]*)\]\(([\w-]+\.(?:md|ipynb))(#[\w-]*)?\)")
COLAB_BRANCH = "notebooks"  # where the workflow puts these copies: Colab opens only from GitHub


@dataclass(frozen=True)
class Repository:
    """Where the book's source is, at the commit that is being built."""

    server: str
    name: str
    commit: str

    @property
    def address(self) -> str:
        return f"{self.server}/{self.name}"


def repository() -> Repository | None:
    """Return the repository, if the build was told of it. GitHub Actions sets these variables."""
    parts = [os.environ.get(f"GITHUB_{name}", "") for name in ("SERVER_URL", "REPOSITORY", "SHA")]
    return Repository(*parts) if all(parts) else None


def wheel_names() -> dict[str, str]:
    toolbox = tomllib.loads((PROJECTS["vrbook"] / "pyproject.toml").read_text("utf-8"))
    versions = {"vrlib": vrlib.__version__, "vrbook": toolbox["project"]["version"]}
    return {name: f"{name}-{version}-py3-none-any.whl" for name, version in versions.items()}


def build_wheels(folder: Path) -> None:
    """Build from copies, since setuptools leaves folders behind and would reuse stale ones."""
    shutil.rmtree(folder, ignore_errors=True)
    program = "import sys, setuptools.build_meta as tool; tool.build_wheel(sys.argv[1])"
    for name, project in PROJECTS.items():
        with tempfile.TemporaryDirectory() as copy:
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(project / name, Path(copy, name), ignore=ignore)
            for file in ("pyproject.toml", "README.md", "LICENSE"):
                own = project / file
                shutil.copy(own if own.exists() else PROJECTS["vrlib"] / file, copy)
            command = [sys.executable, "-c", program, str(folder)]
            done = subprocess.run(command, cwd=copy, capture_output=True, text=True)
        if done.returncode:
            raise ExtensionError(f"could not build the wheel of {name}:\n{done.stderr}")


def opening(notebook: Any, source: Repository | None) -> list[Any]:
    """Return the two cells at the top of a downloaded notebook."""
    text = (
        "This chapter of *Proximal variance reduction, reproduced* imports the book's own two "
        "packages: `vrlib`, which holds the methods, and `vrbook`, which holds the checks and "
        "figures. They need Python 3.11 or later. The download menu that gave you this notebook "
        "offers them as two `.whl` files, and so does the built book's `wheels` folder. Put those "
        "beside the notebook, and the next cell installs them. "
    )
    if source:
        text += f"Without them, it installs from [the book's repository]({source.address}). "
    text += "In the project's own environment (`make lab`), skip that cell."
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    git = f"git+{source.address}@{source.commit}" if source else None
    return [
        new_markdown_cell(f"**To run this notebook.** {text}", id="how-to-run"),
        new_code_cell(install_cell(code, list(wheel_names().values()), git), id="install"),
    ]


def detach(notebook: Any, source: Repository | None) -> None:
    """Point a copy's links to the repository, or make words of them. It has no pages beside it."""
    link = rf"[\1]({source.address}/blob/{source.commit}/book/\2\3)" if source else r"\1"
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = RELATIVE_LINK.sub(link, cell.source)
        for output in cell.get("outputs", []):
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = RELATIVE_LINK.sub(link, text)
    notebook.cells[:0] = opening(notebook, source)


def _write_files(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    build_wheels(Path(app.outdir, "wheels"))
    for page in app.env.found_docs:
        if Path(app.env.doc2path(page)).suffix == ".ipynb":
            executed = Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"
            notebook = nbformat.read(executed, as_version=4)
            detach(notebook, repository())
            text, file = nbformat.writes(notebook), Path(app.outdir, "_sources", f"{page}.ipynb")
            file.write_text(text, "utf-8")
            # A page opened from disk may neither fetch nor save another file, but may run a script.
            script = f"saveFile({json.dumps(file.name)}, {json.dumps(text)});"
            file.with_suffix(".ipynb.js").write_text(script, "utf-8")


def _link(text: str, icon: str, url: str, label: str) -> dict[str, str]:
    return {"type": "link", "text": text, "icon": icon, "url": url, "label": label}


def _menu(tooltip: str, icon: str, label: str, links: list[dict[str, str]]) -> dict[str, Any]:
    return {"type": "group", "tooltip": tooltip, "icon": icon, "label": label, "buttons": links}


def add_menus(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    suffix, source = context.get("page_source_suffix"), repository()
    if not suffix:
        return
    if source:
        address = source.address
        links = [
            _link("Repository", "fab fa-github", address, "repository"),
            _link(
                "This page's source",
                "fas fa-code",
                f"{address}/blob/{source.commit}/{page}{suffix}",
                "source",
            ),
            _link("Issues", "fas fa-lightbulb", f"{address}/issues", "issues"),
        ]
        if suffix == ".ipynb" and source.server == "https://github.com":
            file = f"{source.name}/blob/{COLAB_BRANCH}/{Path(page).name}.ipynb"
            colab = f"https://colab.research.google.com/github/{file}"
            links.append(_link("Run in Colab", "fas fa-rocket", colab, "colab"))
        context["header_buttons"].append(_menu("Source", "fab fa-github", "source", links))
    text = "This notebook" if suffix == ".ipynb" else "This page's Markdown"
    own = context["pathto"](f"_sources/{page}{suffix}", 1)
    links = [_link(text, "fas fa-file-code", own, "save")]
    if suffix == ".ipynb":
        for name, file in wheel_names().items():
            wheel = context["pathto"](f"wheels/{file}", 1)
            links.append(_link(f"{name}, which it needs", "fas fa-cube", wheel, "save"))
    context["header_buttons"].append(_menu("Download", "fas fa-download", "download", links))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", add_menus, priority=600)  # after the theme has made its list
    app.connect("build-finished", _write_files)
    return {"parallel_read_safe": True}
