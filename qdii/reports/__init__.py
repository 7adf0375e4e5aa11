"""The book's answers as DataFrames, and those as files."""
