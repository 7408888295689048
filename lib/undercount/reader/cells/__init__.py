"""What a cell says: a label, a number, a date or an age."""
