"""Single values as people write them, in a cell, in fund.toml or as an argument.

Each parser takes any object, and returns the value or raises `InputError` saying what to write.
"""
