"""What runs a named method: the back ends, the stopping rule, the history and the messages."""
