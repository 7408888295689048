"""Our public methods and both papers' models, run where the answer is known."""
