"""What a linear model needs beyond the paper: its data, weights, a ridge term and an intercept."""
