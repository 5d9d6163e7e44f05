"""Computed prose, tables and downloads, which read the same in JupyterLab and in the book."""

import base64
import csv
import inspect
import io
import json
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from IPython.display import HTML, Markdown, display


def say(text: str) -> None:
    """Show Markdown. Prose that quotes a number goes through here, so the number is computed."""
    display(Markdown(inspect.cleandoc(text)))


def print_formulas() -> None:
    """Make SymPy write 1 − α and not −α + 1, and set the symbols that are words upright."""
    import sympy as sp  # slow to import, and most chapters need none of it

    words = sp.symbols("dist gap old", positive=True)
    upright = {word: rf"\,\mathrm{{{word}}}" for word in words}
    sp.init_printing(order="old", use_latex="mathjax", symbol_names=upright)


def equations(**values: Any) -> None:
    """Typeset each name with its value, in a row that wraps on a phone."""
    import sympy as sp

    sides = [(sp.latex(sp.Symbol(name)), sp.latex(value)) for name, value in values.items()]
    say(",&emsp;".join(rf"$\displaystyle {name}={value}$" for name, value in sides))


def comment(kind: str, content: Any) -> str:
    """Return a note for the book's build, which no reader sees."""
    payload = json.dumps(content).replace(">", r"\u003e")
    return f"<!-- {kind} {payload} -->"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return str(value).replace("|", r"\|")


def table(rows: Iterable[Mapping[str, Any]]) -> None:
    """Show rows, each a mapping from column title to value. Cells may hold Markdown and TeX."""
    rows = list(rows)
    titles = list(rows[0])
    lines = [titles, ["---"] * len(titles), *([row[title] for title in titles] for row in rows)]
    say("\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines))


def listing(*functions: Any) -> None:
    """Show the source that actually runs."""
    sources = (textwrap.dedent(inspect.getsource(function)) for function in functions)
    display(Markdown("```python\n" + "\n".join(sources) + "```"))


def download(name: str, rows: Iterable[Mapping[str, Any]], svg: bytes = b"") -> None:
    """Offer rows as the CSV file `name`, and their figure as an SVG file with the same stem.

    The built book keeps these files in its `data` folder.
    """
    rows, text = list(rows), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    offer = f"Data: {_file_link(name, 'text/csv', text.getvalue().encode())}"
    if svg:
        link = _file_link(f"{name.removesuffix('.csv')}.svg", "image/svg+xml", svg)
        offer = f"Figure: {link}. {offer}"
    display(HTML(f'<p class="data">{offer}</p>'))


def _file_link(name: str, media_type: str, content: bytes) -> str:
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return f'<a download="{name}" href="{address}">{name}</a>'
