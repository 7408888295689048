"""The regions of France, under the names by which notebooks import them."""

from undercount.places import BY_CODE, BY_DEPARTEMENT, LEGEND, PLACES, STUDIED

__all__ = ["BY_CODE", "BY_DEPARTEMENT", "LEGEND", "PLACES", "STUDIED"]
