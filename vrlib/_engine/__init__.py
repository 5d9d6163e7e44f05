"""What runs the methods: back ends, the stopping rule, Newton's method, workers and the cache."""
