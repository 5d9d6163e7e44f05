"""The experiments: their data, tuning, the authors' protocol, and variants of the methods."""
