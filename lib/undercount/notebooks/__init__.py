"""Running the notebooks, and what they call to show and save their results."""
