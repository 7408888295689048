"""Stage 2: from a grid to a table, with its `header` and its `rows` of data."""
