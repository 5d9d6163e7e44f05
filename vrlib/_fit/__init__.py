"""`solve(problem)` with no method, and `optimum`."""
