"""The two methods for a user's own files. The commands of the same names are made from their definitions."""
