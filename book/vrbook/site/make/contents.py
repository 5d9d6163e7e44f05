"""The pages of the book are those in `_toc.yml`, whatever else lies in the folder."""

import sys
from pathlib import Path

import yaml

# A page that the book once had, and the one that has taken its place.
MOVED = {
    "14-room": "15-exact-rates",
    "15-errata": "14-errata",
    "16-exact-rates": "15-exact-rates",
    "17-step-size": "16-step-size",
    "17-wider-steps": "17-step-proofs",
    "18-step-proofs": "17-step-proofs",
    "18-thresholds": "16-step-size",
    "19-the-gap": "16-step-size",
    "20-more-experiments": "18-more-experiments",
    "21-your-own-problem": "22-your-own-problem",
    "22-neighbours": "19-neighbours",
    "23-directions": "20-directions",
    "24-your-own-method": "23-your-own-method",
    "proof-rules": "24-proof-rules",
}


def pages(root: Path) -> list[Path]:
    toc = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))
    names = [toc["root"], *(each["file"] for part in toc["parts"] for each in part["chapters"])]
    files = [root / f"{name}{ending}" for name in names for ending in (".md", ".ipynb")]
    return [file for file in files if file.exists()]


def notebooks(root: Path) -> list[Path]:
    return [file for file in pages(root) if file.suffix == ".ipynb"]


def chapter(root: Path, text: str) -> Path:
    """Find the first notebook with this text in its name, or else in a name that it once had."""
    folder = root / "book"
    files = sorted(folder.glob(f"*{text}*.ipynb"))
    files += [folder / f"{new}.ipynb" for old, new in MOVED.items() if text in old]
    if not files:
        raise SystemExit(f"no notebook in book/ has {text} in its name")
    return files[0]


if __name__ == "__main__":
    root, *text = sys.argv[1:]
    print(*([chapter(Path(root), *text)] if text else notebooks(Path(root))))
