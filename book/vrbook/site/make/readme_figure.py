"""Copy Figure 3's panels, side by side, from the chapter's last run to the README's picture."""

import base64
import io
from pathlib import Path

import nbformat
from PIL import Image

from .notebooks import bring_up_to_date


def panels(notebook: str, name: str) -> list[Image.Image]:
    """Return the pictures just before the caption that starts with this name."""
    for cell in nbformat.reads(notebook, as_version=4).cells:
        pictures: list[Image.Image] = []
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                pictures.append(Image.open(io.BytesIO(base64.b64decode(data["image/png"]))))
            elif f"**{name}.**" in data.get("text/markdown", ""):
                return pictures
            else:
                pictures = []
    raise LookupError(f"the notebook has no {name}")


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    size = sum(each.width for each in pictures), max(each.height for each in pictures)
    joined, left = Image.new("RGB", size, "white"), 0
    for picture in pictures:
        joined.paste(picture, (left, 0))
        left += picture.width
    return joined


if __name__ == "__main__":
    book = Path.cwd() / "book"
    run = bring_up_to_date(book.parent)[book / "10-sapa-against-saga.ipynb"]
    side_by_side(panels(run, "Figure 3")).save(book / "_static" / "figure-3.png", optimize=True)
