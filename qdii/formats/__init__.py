"""From bytes to records. One reader serves every table."""
