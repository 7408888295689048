"""Stage 1: from a file's bytes to a grid of cells. `formats` picks the module that reads them."""
