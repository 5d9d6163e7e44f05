"""A digest of vrlib's source. Cached runs and cached machine code are valid only for one digest."""

import hashlib
from collections.abc import Collection
from pathlib import Path


def source_digest(folder: Path, skip: Collection[str] = ()) -> str:
    """Hash the modules and tables in a folder, but no hidden file and no editor's backup."""
    total = hashlib.sha256()
    for file in sorted([*folder.rglob("*.py"), *folder.rglob("*.toml")]):
        parts = file.relative_to(folder).with_suffix("").parts
        if all(part.isidentifier() and part not in skip for part in parts) and file.is_file():
            total.update(repr(parts).encode() + file.read_bytes())
    return total.hexdigest()


# Read at import, so that it describes the code that is running.
SOURCE = source_digest(Path(__file__).parents[1], skip=("theory", "estimators"))
