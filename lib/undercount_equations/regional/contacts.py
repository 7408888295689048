"""Contact matrices: built from layers, regrouped by age, and put in the model's symmetric form."""

from dataclasses import dataclass

import numpy as np

from undercount_equations.arrays import Array, Value


@dataclass(frozen=True)
class Behaviour:
    """Shares of the pre-epidemic level in one week. Each may be one number or one per age class."""

    attendance: Value = 1.0  # pupils at school
    presence: Value = 1.0  # workers at their workplace
    open: Value = 1.0  # leisure and other activities
    avoidance: Value = 0.0  # people who avoid physical contact outside the home


def week_matrix(layers: dict[str, Array], physical: dict[str, Value], week: Behaviour) -> Array:
    """Sum the `home`, `school`, `work` and `community` layers; `physical` is each layer's share of physical contacts.

    Contacts fall in proportion to attendance. Two age classes meet at the lower of their levels, so a symmetric
    matrix stays symmetric. Contacts at home do not change.
    """

    def between(level: Value) -> Array:
        by_age = np.broadcast_to(level, len(layers["home"]))
        return np.minimum.outer(by_age, by_age)

    levels = {"school": week.attendance, "work": week.presence, "community": week.open}
    avoided = 1 - between(1 - week.avoidance)
    return layers["home"] + sum(
        layers[name] * between(level) * (1 - physical[name] * avoided) for name, level in levels.items()
    )


def per_person(symmetric: Array, population: Array) -> Array:
    """Contacts a day that one person of the row's class has with the column's class."""
    return symmetric * population / population.sum()


def symmetric(contacts: Array, population: Array) -> Array:
    """The inverse of `per_person`, averaging what the two sides of each pair of classes report."""
    matrix = contacts * population.sum() / population
    return (matrix + matrix.T) / 2


def mean_contacts(symmetric: Array, population: Array) -> Array:
    """Contacts a day of the average person, for one matrix or a stack."""
    return per_person(symmetric, population).sum(-1) @ population / population.sum()


def overlap(bands: Array, classes: Array, oldest: float = 90) -> Array:
    """The share of each band that lies in each class, both given by their lower ages. Ages are even within a band."""
    top = max(oldest, bands[-1] + 5, classes[-1] + 5)
    band_ends, class_ends = np.append(bands[1:], top), np.append(classes[1:], top)
    years = np.minimum.outer(band_ends, class_ends) - np.maximum.outer(bands, np.append(0, classes[1:]))
    return np.maximum(years, 0) / (band_ends - bands)[:, None]
