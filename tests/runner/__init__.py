"""Finds and runs every test: `python3 -m tests.runner [PATTERN]`, from the top of a built tree."""
