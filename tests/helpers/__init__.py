"""What several test files import. Their fixtures are in `conftest.py`."""
