"""Finished runs on disk. An entry can always be recomputed, so trouble with one is never fatal."""

import hashlib
import os
import pickle
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._engine.source import SOURCE


def _version(package: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


_CHECKSUM = hashlib.sha256().digest_size


class Cache:
    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
        folder = folder or os.environ.get("VRLIB_CACHE") or Path(home, "vrlib")
        self.folder = Path(os.path.expanduser(folder))
        self.stamp = (
            SOURCE,
            *map(_version, ("numpy", "scipy", "numba")),
            os.environ.get("NUMBA_DISABLE_JIT"),
        )

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(repr((self.stamp, key)).encode()).hexdigest()}.run"

    def load(self, key: str) -> Any:
        """Return the entry, or None if it is missing or damaged."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM], stored[_CHECKSUM:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None

    def save(self, key: str, entry: Any) -> None:
        content, draft = pickle.dumps(entry), self.folder / f"{uuid.uuid4().hex}.draft"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(self._path(key))
        except OSError as error:
            warnings.warn(f"runs are not cached in {self.folder}: {error.strerror}", stacklevel=3)
        finally:
            with suppress(OSError):
                draft.unlink()
