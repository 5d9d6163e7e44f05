"""Reading what a caller passes or has stored: numbers, labels, and the rows of a matrix."""
