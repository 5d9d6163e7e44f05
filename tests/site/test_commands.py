"""The build uses this checkout's code, runs only what it must, and says why it fails."""

import asyncio
import base64
import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

import vrlib
from vrbook.experiments import cache
from vrbook.site.make import contents, environment, notebooks, readme_figure

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder with the project's settings, in which making `.venv` and installing are noted."""
    root = tmp_path / "checkout"
    (root / "book").mkdir(parents=True)
    for name in environment.SETTINGS:
        shutil.copy(ROOT / name, root / name)
    done = []

    def create(venv):
        shutil.rmtree(venv, ignore_errors=True)
        environment.python_of(venv).parent.mkdir(parents=True)
        environment.python_of(venv).touch()
        done.append("create")

    monkeypatch.setattr(environment, "create", create)
    monkeypatch.setattr(environment, "install", lambda venv, lines: done.append("install"))

    def prepare(folder=root, groups=("book",), keep_python=True):
        done.clear()
        environment.prepare(folder, list(groups), keep_python)
        return list(done)

    assert prepare() == ["create", "install"] and prepare() == []
    return root, prepare


@pytest.mark.parametrize("relocate", [shutil.copytree, shutil.move])
def test_a_copied_or_renamed_checkout_gets_its_own_environment(checkout, tmp_path, relocate):
    root, prepare = checkout
    relocate(root, tmp_path / "elsewhere")
    assert prepare(tmp_path / "elsewhere") == ["create", "install"]


def test_only_a_python_that_is_asked_for_replaces_the_environment(checkout, monkeypatch):
    _, prepare = checkout
    monkeypatch.setattr(environment, "this_python", lambda: "another")
    assert prepare() == []
    assert prepare(keep_python=False) == ["create", "install"]


@pytest.mark.parametrize("linked", [False, True])
def test_an_environment_of_the_users_own_is_left_alone(checkout, tmp_path, linked):
    root, prepare = checkout
    shutil.rmtree(root / ".venv")
    own = tmp_path / "own" if linked else root / ".venv"
    own.mkdir()
    (own / "precious").touch()
    if linked:
        (root / ".venv").symlink_to(own)
    with pytest.raises(SystemExit, match="was not made by this build"):
        prepare()
    assert [file.name for file in (root / ".venv").iterdir()] == ["precious"]


def test_a_failed_installation_is_tried_again(checkout, monkeypatch):
    root, prepare = checkout
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(environment, "install", lambda *_: sys.exit("failed"))
        prepare(groups=["book", "test"])
    assert prepare(groups=["book", "test"]) == ["install"]
    with open(root / "requirements.txt", "a") as pins:
        pins.write("new==1\n")
    assert prepare() == ["install"]


def test_each_target_installs_only_what_it_needs():
    groups = environment.groups(ROOT)

    def names(*wanted):
        return {environment.name_in(pin) for pin in environment.pins(ROOT, set().union(*wanted))}

    assert {"-e .", "-e ./book", "numba", "llvmlite", "clarabel", "sphinx"} <= names(groups["book"])
    assert not {"playwright", "dask", "jupyterlab", "mypy", "scs"} & names(groups["book"])
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pinned = {environment.name_in(line.split("#")[0].strip()) for line in lines}
    assert pinned - names(*groups.values()) <= environment.UNUSED | {"qdldl", "lark"}


@pytest.mark.parametrize(
    ("version", "system", "machine", "words"),
    [
        ((3, 10), "Linux", "x86_64", "3.11 to 3.14"),
        ((3, 15), "Darwin", "arm64", "3.11 to 3.14"),
        ((3, 14), "Darwin", "x86_64", "3.11 to 3.13"),
        ((3, 12), "Windows", "AMD64", "WSL"),
    ],
)
def test_what_cannot_be_installed_is_said_first(version, system, machine, words):
    assert words in environment.unsupported(version, system, machine)
    assert environment.unsupported((3, 13), "Darwin", machine) is None


def write(file, *sources):
    cells = [new_markdown_cell("# Title"), *map(new_code_cell, sources)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), file)


@pytest.fixture
def tiny(tmp_path):
    """A book of two chapters, and a scratch notebook that fails."""
    (tmp_path / "book").mkdir()
    toc = {"format": "jb-book", "root": "book/one", "parts": [{"chapters": [{"file": "book/two"}]}]}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(toc))
    write(tmp_path / "book" / "one.ipynb", "print(6 * 7)")
    write(tmp_path / "book" / "two.ipynb", "pass")
    write(tmp_path / "book" / "Untitled.ipynb", "1 / 0")
    yield tmp_path
    gc.collect()  # a kernel that was called off warns when it is collected, so do that here


def python(*arguments, cwd, **variables):
    options = {"cwd": cwd, "env": os.environ | variables, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *arguments], **options)


def build_in(root, **variables):
    settings = {"execute": {"execute_notebooks": "off", "stderr_output": "error"}}
    settings["sphinx"] = {"extra_extensions": ["vrbook.site.extension.running"]}
    (root / "_config.yml").write_text(yaml.safe_dump(settings))
    program = "from jupyter_book.cli.main import main; main()"
    options = "build", "--quiet", "--warningiserror", "--keep-going", "."
    return python("-c", program, *options, cwd=root, **variables)


def test_a_failed_build_fails_again(tiny):
    write(tiny / "book" / "two.ipynb", "import warnings; warnings.warn('oops')")
    assert build_in(tiny).returncode != 0
    assert build_in(tiny).returncode != 0


def test_a_notebook_that_is_edited_during_a_build_is_filed_as_it_ran(tiny, monkeypatch):
    monkeypatch.setattr(notebooks.joblib, "cpu_count", lambda: 1)
    two = tiny / "book" / "two.ipynb"
    write(tiny / "edited.ipynb", "print(1111 * 1111)")
    before = two.read_text("utf-8")
    write(tiny / "book" / "one.ipynb", "import os; os.replace('../edited.ipynb', 'two.ipynb')")
    notebooks.bring_up_to_date(tiny)
    assert "1234321" in notebooks.bring_up_to_date(tiny)[two]
    two.write_text(before, "utf-8")
    assert "1234321" not in notebooks.bring_up_to_date(tiny)[two]


def test_the_users_start_up_files_stay_out(tiny, monkeypatch):
    startup = tiny / "ipython" / "profile_default" / "startup" / "mine.py"
    startup.parent.mkdir(parents=True)
    startup.write_text("mine = 1")
    (tiny / "matplotlibrc").write_text("lines.linewidth: 9")
    variables = {"IPYTHONDIR": tiny / "ipython", "PYTHONSTARTUP": startup, "MATPLOTLIBRC": tiny}
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    style = "import matplotlib; assert matplotlib.rcParams['lines.linewidth'] != 9"
    write(tiny / "book" / "two.ipynb", "assert 'mine' not in globals()", style)
    assert len(notebooks.bring_up_to_date(tiny)) == 2


def test_a_long_path_of_the_temporary_folder_does_no_harm(tiny, monkeypatch):
    (tiny / ("long" * 25)).mkdir()
    monkeypatch.setattr(notebooks.tempfile, "tempdir", str(tiny / ("long" * 25)))
    assert "42" in notebooks.bring_up_to_date(tiny)[tiny / "book" / "one.ipynb"]


def test_a_notebook_whose_output_is_late_fails_and_is_not_kept(tiny, monkeypatch):
    async def never(*_):
        await asyncio.sleep(600)

    monkeypatch.setattr(notebooks, "LATE", 1)
    monkeypatch.setattr(notebooks.Client, "_async_poll_output_msg", never)
    with pytest.raises(SystemExit, match="(?s)ipynb failed.*Timeout waiting for IOPub"):
        notebooks.bring_up_to_date(tiny)
    assert not list(tiny.glob(".cache/notebooks/*"))


def test_ctrl_c_gets_one_line(tiny):
    write(tiny / "book" / "two.ipynb", "import time; open('started', 'w'); time.sleep(600)")
    program = """if True:
        import runpy, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        runpy.run_module("vrbook.site.make.notebooks", run_name="__main__")
    """
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tiny, **pipes) as process:
        while process.poll() is None and not (tiny / "book" / "started").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=120)[1]
    assert process.returncode != 0
    assert said.startswith("Interrupted.") and said.count("\n") == 1, said


def test_a_build_is_quiet_and_reruns_only_an_edited_chapter(tiny):
    foreign = tiny / "foreign" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "other"}))

    def build():
        done = build_in(tiny, JUPYTER_PATH=str(tiny / "foreign"))
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout, (tiny / "_build" / "html" / "book" / "one.html").read_text("utf-8")

    log, page = build()
    assert "Running 2 of 2" in log and "] one (" in log and "] two (" in log and "42" in page
    write(tiny / "book" / "one.ipynb", "print(1111 * 1111)")
    log, page = build()
    assert "Running 1 of 2" in log and "] two (" not in log and "1234321" in page


def test_a_failure_shows_the_cell_and_the_error(tiny):
    write(tiny / "book" / "two.ipynb", "claim = 1 + 1", "assert claim == 3, 'not so'")
    done = python("-m", "vrbook.site.make.notebooks", cwd=tiny)
    assert done.returncode == 1 and len(done.stderr.splitlines()) < 25
    for part in ("two.ipynb failed", "assert claim == 3", "AssertionError: not so"):
        assert part in done.stderr


def test_what_a_kernel_says_as_it_stops_is_not_shown(tiny):
    noisy = "import atexit, os; atexit.register(os.write, 2, b'socket closed')"
    write(tiny / "book" / "two.ipynb", noisy)
    done = python("-m", "vrbook.site.make.notebooks", cwd=tiny)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_kernel_that_dies_has_its_last_words_shown(tiny):
    write(tiny / "book" / "two.ipynb", "import os; os.write(2, b'no memory left'); os._exit(1)")
    done = python("-m", "vrbook.site.make.notebooks", cwd=tiny)
    assert done.returncode == 1
    assert "two.ipynb failed. Kernel died\nno memory left" in done.stderr


def test_a_kernel_that_cannot_start_says_why(tiny):
    (tiny / "book" / "ipykernel_launcher.py").write_text("raise SystemExit('a broken install')")
    done = python("-m", "vrbook.site.make.notebooks", cwd=tiny)
    assert done.returncode == 1 and "a broken install" in done.stderr


@pytest.mark.parametrize("moment", ["start_kernel", "shutdown_kernel"])
def test_a_notebook_that_is_called_off_ends_in_silence(tiny, moment):
    program = f"""if True:
        import asyncio, pathlib, tempfile
        from vrbook.site.make import notebooks
        usual = notebooks.AsyncKernelManager.{moment}
        async def interrupted(self, **options):
            notebooks.AsyncKernelManager.{moment} = usual
            await usual(self, **options)
            raise asyncio.CancelledError
        notebooks.AsyncKernelManager.{moment} = interrupted
        with tempfile.TemporaryDirectory() as sockets:
            file = pathlib.Path("book/one.ipynb")
            client = notebooks.Client(file, file.read_text(), sockets, notebooks.Log(1))
            try:
                asyncio.run(client.run())
            except asyncio.CancelledError:
                print(client.km is None or not client.km.has_kernel)
    """
    done = python("-c", program, cwd=tiny)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_only_a_change_to_the_code_or_the_scale_outdates_every_run(tmp_path, monkeypatch):
    library, toolbox = tmp_path / "library", tmp_path / "toolbox"
    for folder in (library / "_engine", toolbox / "claims", toolbox / "site"):
        folder.mkdir(parents=True)
    monkeypatch.setattr(cache.vrlib, "__file__", str(library / "__init__.py"))
    monkeypatch.setattr(cache, "TOOLBOX", toolbox)
    seen = {cache.stamp()}
    for name in ("site/links.py", ".DS_Store", "claims/._theory.toml", "page.py~"):
        (toolbox / name).write_text("no notebook imports this")
    assert {cache.stamp()} == seen
    for file in (library / "_engine" / "kernel.py", toolbox / "claims" / "theory.toml"):
        file.write_text("edited")
        seen.add(cache.stamp())
    monkeypatch.setattr(cache, "SCALE", "another")
    assert len(seen | {cache.stamp()}) == 4


def test_a_run_is_kept_only_for_the_code_that_it_ran(tiny, monkeypatch, capsys):
    def runs_again():
        notebooks.bring_up_to_date(tiny)
        return "Running 2 of 2" in capsys.readouterr().out

    assert runs_again() and not runs_again()
    monkeypatch.setattr(cache, "RUNNING", "not the code that is on disk")
    assert runs_again() and runs_again()


def test_a_result_is_kept_until_the_call_or_the_code_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "CACHE", tmp_path)
    problem = vrlib.LeastSquares([[1.0], [2.0]], [1, 1])

    def entries_after(method, steps):
        result = cache.kept(vrlib.solve, problem, method, max_iter=steps, compiled=False)
        assert result.x == vrlib.solve(problem, method, max_iter=steps, compiled=False).x
        return {file: file.stat().st_ino for file in tmp_path.iterdir()}

    first = entries_after(vrlib.SAPA(), 3)
    assert len(first) == 1 and entries_after(vrlib.SAPA(), 3) == first
    assert entries_after(Mine(), 3) == entries_after(vrlib.SPPA(lambda k: 0.1), 3) == first
    assert len(entries_after(vrlib.SAPA(), 4)) == 2
    monkeypatch.setattr(cache, "RUNNING", "edited")
    assert len(entries_after(vrlib.SAPA(), 4)) == 3


class Mine(vrlib.SAPA):
    pass


def test_a_long_sweep_shows_its_progress_and_an_estimate(tiny, capsys):
    log = notebooks.Log(1)
    log.last -= 60
    file = tiny / "book" / "one.ipynb"
    client = notebooks.Client(file, file.read_text("utf-8"), str(tiny), log)
    client.clear_before_next_output = False
    bar = {"text/plain": "25%|██   | 5/20 [00:10<00:30,  2.0s/it]"}
    message = {"msg_type": "update_display_data", "content": {"data": bar}}
    client.process_message(message, client.nb.cells[1], 1)
    assert capsys.readouterr().out.strip() == "one: 25% of 20 runs, 00:30 to go"


def test_the_readme_figure_is_the_chapters_panels(tmp_path):
    Image.new("RGB", (3, 2), "red").save(tmp_path / "panel.png")
    png = {"image/png": base64.b64encode((tmp_path / "panel.png").read_bytes()).decode()}
    shown = [png, {"text/markdown": "**Figure 3a.**"}, png, png, {"text/markdown": "**Figure 3.**"}]
    cell = new_code_cell(outputs=[new_output("display_data", data) for data in shown])
    found = readme_figure.panels(nbformat.writes(new_notebook(cells=[cell])), "Figure 3")
    assert readme_figure.side_by_side(found).size == (6, 2)


def test_a_chapter_is_found_by_its_name_or_by_an_old_one():
    texts = "sapa", "17", "17-step-size", "the-gap"
    found = [contents.chapter(ROOT, text).stem for text in texts]
    assert found == ["08-sapa", "17-step-proofs", "16-step-size", "16-step-size"]
    with pytest.raises(SystemExit, match="no notebook in book/ has zebra"):
        contents.chapter(ROOT, "zebra")


def test_the_notebooks_are_numbered_in_reading_order():
    numbers = [int(file.name[:2]) for file in contents.notebooks(ROOT)]
    assert numbers == list(range(1, len(list(ROOT.glob("book/*.ipynb"))) + 1))
