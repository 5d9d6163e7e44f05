"""Reading what a caller passes: numbers, labels, and the rows of a matrix."""
