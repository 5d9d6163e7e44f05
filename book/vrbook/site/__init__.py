"""From the notebooks to the book: `make` holds the commands, and `extension` shapes the pages."""
