"""One figure per function, in one style. Functions take result tables and return a figure."""
