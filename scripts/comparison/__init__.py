"""Runs hyperpdl beside other model checkers. `compare.py` is the entry point."""
