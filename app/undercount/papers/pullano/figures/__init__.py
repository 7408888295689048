"""One figure for each function. They take result tables."""
