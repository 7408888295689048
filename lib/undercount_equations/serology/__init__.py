"""Seroprevalence: intervals, test accuracy and weighting."""
