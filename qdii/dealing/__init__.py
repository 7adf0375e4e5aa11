"""The registrar's side of a fund: NAV arithmetic, open days and deadlines. None needs a book."""
