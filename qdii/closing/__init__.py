"""Joins a fund's folder, its store and its book in one transaction. `run.py` leads."""
