"""The compiled back end: the only part of vrlib that uses Numba. It is loaded on first use."""
