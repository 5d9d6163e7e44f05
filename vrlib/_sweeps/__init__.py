"""What `sweep` needs: its tasks, the workers that run them, and the cache of finished runs."""
