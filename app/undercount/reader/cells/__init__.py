"""Stage 4: what a cell says: a label, a number, a date or an age."""
