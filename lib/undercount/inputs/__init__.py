"""Turning downloads and users' files into checked tables."""
