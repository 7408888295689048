"""Pullano et al.: the cases that testing missed in spring 2020, and the power law."""
