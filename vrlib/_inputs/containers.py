"""Take a caller's data out of its container, or refuse what a library would misread or crash on."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import memory


def matrix(name: str, value: Any) -> Any:
    """Return a NumPy array or a valid SciPy matrix. It may share memory with `value`."""
    library = type(value).__module__.partition(".")[0]
    if library == "sparse":
        if value.ndim == 2 and value.fill_value == 0:
            return value.asformat("coo").to_scipy_sparse()
        memory.require(f"{name} as a dense array", 8 * math.prod(value.shape))
        return value.todense()
    if is_sparse(value):
        try:
            _check_indices(value)
        except ValueError as error:
            raise ValueError(f"{name} is a damaged sparse matrix: {error}") from error
        return value
    if hasattr(type(value), "collect"):
        raise TypeError(f"{name} is a lazy frame, which holds no data yet: pass {name}.collect()")
    if library == "polars":
        for dtype in value.dtypes if hasattr(value, "dtypes") else [getattr(value, "dtype", None)]:
            if _is_temporal(dtype):
                raise TypeError(f"{name} must hold real numbers, not {dtype}")
    if is_pandas(value) and value.ndim == 2 and all(map(_is_numeric, value.dtypes)):
        if any(hasattr(dtype, "fill_value") for dtype in value.dtypes):
            return _from_sparse_frame(value)
        return value.to_numpy(dtype=float)  # NumPy would make an object of each mixed entry
    if isinstance(value, range):
        memory.require(f"{name} as an array", 48 * len(value))
    if (place := _masked_entry(value)) is not None:
        raise ValueError(f"{name} has a masked entry at {place}")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows differ in length") from error


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return a dense NumPy array of any type. It may share memory with `value`."""
    if is_sparse(value := matrix(name, value)):
        memory.require(f"{name} as a dense array", 8 * math.prod(value.shape))
        value = csr(value).toarray()
    return np.asarray(value)


def csr(A: Any) -> Any:
    """Convert to CSR. Entries stored twice add up without overflow, and True twice is True."""
    if A.dtype == bool:
        A = A.tocsr(copy=True)
        A.sum_duplicates()
    if A.format == "csr" and (A.dtype == float or A.has_canonical_format):
        return A
    return A.astype(np.result_type(A.dtype, float), copy=False).tocsr()


def is_pandas(value: Any) -> bool:
    return hasattr(type(value), "iloc")


def is_sparse(value: Any) -> bool:
    return hasattr(type(value), "tocsr")  # asking SciPy would mean importing it


def _is_numeric(dtype: Any) -> bool:
    return (dtype.categories.dtype if hasattr(dtype, "categories") else dtype).kind in "biuf"


def _masked_entry(value: Any) -> list[int] | None:
    """Find the first masked entry of a masked array, or of a list of them."""
    if hasattr(type(value), "harden_mask"):
        return np.argwhere(value.mask)[0].tolist() if np.any(value.mask) else None
    if isinstance(value, list | tuple | deque) and not {*map(type, value)} <= {float, int, str}:
        for i, entry in enumerate(value):
            if (place := _masked_entry(entry)) is not None:
                return [i, *place]
    return None


def _check_indices(A: Any) -> None:
    """Refuse indices that are out of range, since SciPy's conversions and products trust them."""
    if A.format in ("csr", "csc", "bsr"):
        if np.any(np.diff(A.indptr) < 0):
            raise ValueError("its indptr decreases")
        type(A)((A.data, A.indices, A.indptr), A.shape).check_format()
    elif A.format == "coo":
        type(A)((A.data, getattr(A, "coords", None) or (A.row, A.col)), A.shape)
    elif A.format == "dia":
        type(A)((A.data, A.offsets), A.shape)
    elif A.format == "lil":
        if list(map(len, A.rows)) != list(map(len, A.data)) or len(A.rows) != A.shape[0]:
            raise ValueError("its rows and its data differ in length")
        _check_indices(A.tocsr())


def _is_temporal(dtype: Any) -> bool:
    """Return whether a polars type is a date, a time or a duration, or holds one."""
    if dtype is None:
        return False
    inner = [getattr(dtype, "inner", None), *(each.dtype for each in getattr(dtype, "fields", ()))]
    return dtype.is_temporal() or any(map(_is_temporal, inner))


def _from_sparse_frame(frame: Any) -> Any:
    """Convert a frame to CSC by columns. A sparse column whose gaps are zeros stays sparse."""
    from scipy import sparse

    values, places = [], []
    for _, series in frame.items():
        column = series.array
        if (
            hasattr(column, "sp_index")
            and np.isscalar(column.fill_value)
            and column.fill_value == 0
        ):
            entries, rows = column.sp_values, column.sp_index.to_int_index().indices
        else:
            entries = series.to_numpy(dtype=float, na_value=np.nan)
            rows = np.flatnonzero(entries)
            entries = entries[rows]
        values.append(entries.astype(float))
        places.append(rows)
    starts = np.cumsum([0, *map(len, places)])
    return sparse.csc_array((np.concatenate(values), np.concatenate(places), starts), frame.shape)
