"""What the book says of its repository: the address that the build was given, or none."""

import subprocess
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import nbformat
import pytest
import yaml

from vrbook.site.extension import downloads

ROOT = Path(__file__).parents[2]
GIVEN = {"SERVER_URL": "https://github.com", "REPOSITORY": "owner/book", "SHA": "abc123"}
WHEELS = list(downloads.wheel_names().values())


def links(page, suffix):
    context = {"page_source_suffix": suffix, "header_buttons": [], "pathto": lambda file, _: file}
    downloads.add_menus(SimpleNamespace(), page, "page.html", context, None)
    return [link["url"] for menu in context["header_buttons"] for link in menu["buttons"]]


def opening(chapter):
    notebook = nbformat.read(ROOT / "book" / f"{chapter}.ipynb", as_version=4)
    return downloads.opening(notebook, downloads.repository())


def save_wheels():
    for name in WHEELS:
        Path(name).touch()


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """The commands that a chapter's first cell would run, in an empty folder."""

    def commands(chapter):
        done = Mock(return_value=SimpleNamespace(returncode=0))
        monkeypatch.setattr(subprocess, "run", done)
        exec(opening(chapter)[1].source, {})
        return [call.args[0] for call in done.call_args_list]

    monkeypatch.chdir(tmp_path)
    return commands


@pytest.fixture
def on_github(monkeypatch):
    for name, value in GIVEN.items():
        monkeypatch.setenv(f"GITHUB_{name}", value)


def test_no_address_is_invented(on_github, monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY")
    assert links("book/index", ".md") == ["_sources/book/index.md"]
    assert "://" not in str([links("book/05-sppa", ".ipynb"), opening("05-sppa")])


def test_a_known_address_gives_the_source_the_issues_and_colab(on_github):
    assert links("book/05-sppa", ".ipynb")[:4] == [
        "https://github.com/owner/book",
        "https://github.com/owner/book/blob/abc123/book/05-sppa.ipynb",
        "https://github.com/owner/book/issues",
        "https://colab.research.google.com/github/owner/book/blob/notebooks/05-sppa.ipynb",
    ]
    assert not any("colab" in link for link in links("book/index", ".md"))


def test_a_download_installs_the_wheels_beside_it_or_else_the_repository(on_github, pip):
    assert pip("05-sppa")[0][-2:] == [
        "vrlib @ git+https://github.com/owner/book@abc123",
        "vrbook @ git+https://github.com/owner/book@abc123#subdirectory=book",
    ]
    save_wheels()
    first, again = pip("05-sppa")
    assert first[-2:] == WHEELS and again[-4:] == ["--no-deps", "--force-reinstall", *WHEELS]


@pytest.mark.parametrize(
    ("chapter", "extras"),
    [
        ("08-sapa", []),
        ("17-step-proofs", ["cvxpy"]),
        ("19-neighbours", ["scikit-learn"]),  # only through the toolbox
    ],
)
def test_a_download_installs_only_what_it_imports(pip, chapter, extras):
    save_wheels()
    first, _ = pip(chapter)
    assert first[first.index(WHEELS[-1]) + 1 :] == extras


def test_an_installation_that_fails_stops_with_the_cause(tmp_path, monkeypatch):
    monkeypatch.delenv("GITHUB_SHA", raising=False)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError, match="Put vrlib.*whl and vrbook.*whl in"):
        exec(opening("05-sppa")[1].source, {})
    save_wheels()
    with pytest.raises(RuntimeError, match="(?s)The installation failed.*vrlib.*invalid"):
        exec(opening("05-sppa")[1].source, {})


@pytest.mark.parametrize("known", [True, False])
def test_a_download_has_no_relative_link(on_github, known):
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


def test_only_the_tip_of_main_is_published(tmp_path):
    (file,) = ROOT.glob(".github/workflows/*.yml")
    workflow = yaml.safe_load(file.read_text("utf-8"))
    assert "workflow_dispatch" in workflow[True]  # YAML reads the key "on" as True
    build = workflow["jobs"]["build"]
    _, tests, paper, *uploads = build["steps"]
    assert tests == {"run": "bash .ci/run"} and paper["run"] == "bash .ci/publish"
    assert {step["if"] for step in [paper, *uploads]} == {"github.ref == 'refs/heads/main'"}
    assert build["env"]["HOME"] == "/root"  # or Firefox does not start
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
