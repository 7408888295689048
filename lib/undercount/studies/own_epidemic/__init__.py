"""The back-calculation on a user's own files: what `undercount.detection` does between reading and writing."""
