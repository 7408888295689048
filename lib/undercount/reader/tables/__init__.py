"""From a grid to a table: its header, and the rows that are data."""
