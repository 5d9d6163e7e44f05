"""What the Makefile runs: the installation, the notebooks, and the README's figure."""
