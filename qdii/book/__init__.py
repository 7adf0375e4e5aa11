"""Double-entry books as a pure function of the records. `close.py` tells the story of a day."""
