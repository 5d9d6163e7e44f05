"""Change each constant, sign and operator of the mathematics in turn, and see who notices.

`make mutants` runs them all, and keeps the counts in `results.json`.
"""
