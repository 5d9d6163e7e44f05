"""IPython inside the page. It runs one cell at a time, and sends each output as text or as HTML."""

import codeop
import io
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from html import escape
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from traitlets.config import Config

MOST_WRITES, MOST_CHARACTERS = 10_000, 100_000  # of one cell, or a loop could freeze the page
MOST_DISPLAYS, MOST_DISPLAYED = 100, 40_000  # the same for HTML, whose formulas are slow to typeset
# A cell of the book's that needs one of these is skipped.
ABSENT = {"cvxpy", "joblib", "matplotlib", "numba", "pandas", "scipy", "sklearn"}


def formula(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


MARKDOWN = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
MARKDOWN.use(dollarmath_plugin, renderer=formula, double_inline=True)


class Output(io.TextIOBase):
    """Where one cell prints and displays."""

    def __init__(self, send: Callable[[str, str], None]) -> None:
        self.send, self.is_full = send, False
        self.writes_left = {"text": MOST_WRITES, "html": MOST_DISPLAYS}
        self.characters_left = {"text": MOST_CHARACTERS, "html": MOST_DISPLAYED}

    def write(self, text: str) -> int:
        self._add("text", text)
        return len(text)

    def display(self, data: dict[str, Any]) -> None:
        if "text/markdown" in data:
            self._add("html", MARKDOWN.render(data["text/markdown"]))
        elif "text/latex" in data:
            tex = formula(data["text/latex"].strip("$"), {"display_mode": True})
            self._add("html", f'<div class="output text_latex math">{tex}</div>')
        elif "text/html" in data:
            self._add("html", f"<div>{data['text/html']}</div>")
        elif "text/plain" in data:
            self.write(data["text/plain"] + "\n")

    def _add(self, kind: str, content: str) -> None:
        if self.is_full or not content:
            return
        room = self.characters_left[kind]
        if kind == "text" or len(content) <= room:  # half of some HTML would make no sense
            self.send(kind, content[:room])
        self.writes_left[kind] -= 1
        self.characters_left[kind] -= len(content)
        self.is_full = self.writes_left[kind] < 0 or self.characters_left[kind] < 0
        if self.is_full:
            self.send("html", "<p><em>The rest of this output is too long to show.</em></p>")


class Publisher(DisplayPublisher):
    def publish(self, data: Any, *arguments: Any, **options: Any) -> None:
        SHELL.output.display(data)


class LastExpression(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        SHELL.output.display(format_dict)


class Compiler(CachingCompiler):
    def __init__(self) -> None:
        super().__init__()
        # No more input will come, so an open bracket is a plain syntax error.
        self.flags &= ~codeop.PyCF_ALLOW_INCOMPLETE_INPUT  # type: ignore[attr-defined]

    def get_code_name(self, *arguments: Any, **options: Any) -> str:
        return f"<{SHELL.cell}>"


class Shell(InteractiveShell):
    cell: str
    output: Output

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        """`run` reports the error instead."""

    showsyntaxerror = showindentationerror = showtraceback

    def ask_exit(self) -> None:
        print("To start Python afresh, press Stop.")


SHELL = Shell.instance(
    config=Config(HistoryManager={"enabled": False}),
    display_pub_class=Publisher,
    displayhook_class=LastExpression,
    compiler_class=Compiler,
    autoawait=False,
    colors="nocolor",
)
NAMES: dict[str, dict[str, Any]] = {"": dict(SHELL.user_ns)}  # as each cell left them
warnings.filterwarnings("ignore", "Numba could not be imported")


def run(cell: str, source: str, after: str, send: Callable[[str, str], None]) -> dict[str, Any]:
    """Run a cell on the names that the cell `after` left, whatever later cells made of them.

    Return the `failure`, if any. If its cause is a library that the page lacks, that is `missing`.
    """
    SHELL.user_ns.clear()
    SHELL.user_ns.update(NAMES[after])
    SHELL.cell, SHELL.output = cell, Output(send)
    stream: Any = SHELL.output
    with redirect_stdout(stream), redirect_stderr(stream):
        result = SHELL.run_cell(source)
    NAMES[cell] = dict(SHELL.user_ns)
    error = result.error_before_exec or result.error_in_exec
    if isinstance(error, ModuleNotFoundError) and error.name in ABSENT:
        error.msg = f"the page's Python has no {error.name}, so the cell ended here"
        return {"failure": explain(error), "missing": error.name}
    return {} if error is None else {"failure": explain(error)}


def explain(error: BaseException) -> str:
    """The message, and the lines of the page's cells that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(frame.filename, frame.lineno, frame.line) for frame in frames]
    message = str(error)
    if isinstance(error, AssertionError) and not message:
        message = "the check below does not hold"
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno, error.text))
        message = error.msg
    lines = [f"{type(error).__name__}: {message}" if message else type(error).__name__]
    for file, number, text in dict.fromkeys(places):  # a recursion repeats its lines
        if (cell := file.strip("<>")) in NAMES:
            lines.append(f"{cell}, line {number}: {(text or '').strip()}")
    return "\n".join(lines)
