"""What the book says of its repository: the address that the build was given, or none."""

import shlex
import subprocess
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml

from vrbook.site import downloads

ROOT = Path(__file__).parents[1]
GIVEN = {"SERVER_URL": "https://github.com", "REPOSITORY": "owner/book", "SHA": "abc123"}


def links(page, suffix):
    context = {"page_source_suffix": suffix, "header_buttons": [], "pathto": lambda file, _: file}
    downloads.add_menus(SimpleNamespace(), page, "page.html", context, None)
    return [link["url"] for menu in context["header_buttons"] for link in menu["buttons"]]


@pytest.fixture
def on_github(monkeypatch):
    for name, value in GIVEN.items():
        monkeypatch.setenv(f"GITHUB_{name}", value)


def test_no_address_is_invented(on_github, monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY")
    assert links("book/index", ".md") == []
    assert "://" not in str(
        [links("book/05-sppa", ".ipynb"), downloads.opening(downloads.repository())]
    )


def test_a_known_address_gives_the_source_the_issues_and_colab(on_github):
    assert links("book/05-sppa", ".ipynb")[:4] == [
        "https://github.com/owner/book",
        "https://github.com/owner/book/blob/abc123/book/05-sppa.ipynb",
        "https://github.com/owner/book/issues",
        "https://colab.research.google.com/github/owner/book/blob/notebooks/05-sppa.ipynb",
    ]
    assert not any("colab" in link for link in links("book/index", ".md"))
    assert shlex.split(downloads.opening(downloads.repository())[1].source)[-2:] == [
        "vrlib @ git+https://github.com/owner/book@abc123",
        "vrbook @ git+https://github.com/owner/book@abc123#subdirectory=book",
    ]


@pytest.mark.parametrize("known", [True, False])
def test_a_download_has_no_relative_link_and_replaces_old_code(on_github, known):
    texts = []
    for file in ROOT.glob("book/*.ipynb"):
        notebook = nbformat.read(file, as_version=4)
        said = nbformat.v4.new_output("display_data", {"text/markdown": "[a](index.md#b)"})
        notebook.cells.append(nbformat.v4.new_code_cell(outputs=[said]))
        downloads.detach(notebook, downloads.repository() if known else None)
        texts += [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        texts.append(notebook.cells[-1].outputs[0].data["text/markdown"])
    assert [text for text in texts if "](" in text.replace("](http", "").replace("](#", "")] == []
    address = "https://github.com/owner/book/blob/abc123/book/index.md#b"
    assert texts[-1] == (f"[a]({address})" if known else "a")
    assert "--no-deps --force-reinstall" in notebook.cells[1].source.splitlines()[1]


def test_only_the_tip_of_main_is_published(tmp_path):
    (file,) = ROOT.glob(".github/workflows/*.yml")
    workflow = yaml.safe_load(file.read_text("utf-8"))
    assert "workflow_dispatch" in workflow[True]  # YAML reads the key "on" as True
    for job in ("notebooks", "publish"):
        assert workflow["jobs"][job]["steps"][1] == {"run": "bash .ci/is-newest"}

    def git(*words):
        person = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        subprocess.run(["git", *person, *words], cwd=tmp_path, check=True, capture_output=True)

    def is_newest():
        script = ROOT / ".ci" / "is-newest"
        return subprocess.run(["bash", script], cwd=tmp_path / "copy").returncode == 0

    git("init", "-b", "main")
    git("commit", "--allow-empty", "--no-gpg-sign", "-m", "first")
    git("clone", ".", "copy")
    assert is_newest()
    git("commit", "--allow-empty", "--no-gpg-sign", "-m", "second")
    assert not is_newest()
