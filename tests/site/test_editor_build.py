"""What the page's Python is made of is pinned, and the book is built without it if need be."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from vrbook.site.extension import editor
from vrbook.site.make.editor import SOURCE

ROOT = Path(__file__).parents[2]


def test_everything_is_pinned_with_a_hash_and_no_address():
    lock = (SOURCE / "package-lock.json").read_text("utf-8")
    packages = [entry for name, entry in json.loads(lock)["packages"].items() if name]
    assert packages and all("integrity" in each and "resolved" not in each for each in packages)

    wheels = re.findall(r"^[^#].*", (SOURCE / "wheels.txt").read_text("utf-8"), re.M)
    assert all(re.fullmatch(r"[\w-]+==\S+ --hash=sha256:\w{64}", line) for line in wheels)
    ours = (ROOT / "requirements.txt").read_text("utf-8").split()
    assert [line.split("==")[0] for line in wheels if line.split()[0] not in ours] == ["numpy"]


OFFLINE = "echo npm error offline >&2; exit 1"


@pytest.mark.parametrize(
    ("programs", "cause"),
    [
        ({}, "npm is not installed"),
        ({"npm": OFFLINE}, "node is not installed"),
        (
            {"npm": OFFLINE, "node": "echo v9.11.2"},
            "needs Node 18 or later, and this is Node 9.11.2",
        ),
        ({"npm": OFFLINE, "node": "echo v17.9.0"}, "needs Node 18 or later"),
        ({"npm": OFFLINE, "node": "echo v18.0.0"}, "npm error offline"),
    ],
)
def test_without_its_tools_the_build_goes_on_and_says_why(
    tmp_path, monkeypatch, capsys, programs, cause
):
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(editor.PROJECTS, "vrlib", tmp_path)
    (tmp_path / "editor").mkdir()  # of an earlier build
    config, builder = SimpleNamespace(editor_version="earlier"), SimpleNamespace(format="html")
    app, context = SimpleNamespace(outdir=tmp_path, config=config, builder=builder), {}

    editor._copy_files(app)
    editor._add_button(app, "book/08-sapa", "page.html", context, None)
    editor._link_licences(app, "book/08-sapa", "page.html", context, None)
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not context and not (tmp_path / "editor").exists()
    assert not list(tmp_path.glob(".cache/editor/*"))
