"""The regions of France: short name, INSEE code, full name and départements."""

from typing import NamedTuple


class Place(NamedTuple):
    code: str
    name: str
    departements: str


PLACES = {
    "IDF": Place("11", "Île-de-France", "75 77 78 91 92 93 94 95"),
    "GRE": Place("44", "Grand Est", "08 10 51 52 54 55 57 67 68 88"),
    "HDF": Place("32", "Hauts-de-France", "02 59 60 62 80"),
    "ARA": Place("84", "Auvergne-Rhône-Alpes", "01 03 07 15 26 38 42 43 63 69 73 74"),
    "OCC": Place("76", "Occitanie", "09 11 12 30 31 32 34 46 48 65 66 81 82"),
    "PACA": Place("93", "Provence-Alpes-Côte d'Azur", "04 05 06 13 83 84"),
    "PDL": Place("52", "Pays de la Loire", "44 49 53 72 85"),
    "BFC": Place("27", "Bourgogne-Franche-Comté", "21 25 39 58 70 71 89 90"),
    "NAQ": Place("75", "Nouvelle-Aquitaine", "16 17 19 23 24 33 40 47 64 79 86 87"),
    "CVL": Place("24", "Centre-Val de Loire", "18 28 36 37 41 45"),
    "BRE": Place("53", "Bretagne", "22 29 35 56"),
    "NOR": Place("28", "Normandie", "14 27 50 61 76"),
    "COR": Place("94", "Corse", "2A 2B"),
    "GUA": Place("01", "Guadeloupe", "971"),
    "MTQ": Place("02", "Martinique", "972"),
    "GUF": Place("03", "Guyane", "973"),
    "REU": Place("04", "La Réunion", "974"),
    "MAY": Place("06", "Mayotte", "976"),
}
STUDIED = tuple(PLACES)[:12]  # by Pullano et al., in the order of their Table 1
LEGEND = ", ".join(f"{short} {PLACES[short].name}" for short in STUDIED)
BY_CODE = {place.code: short for short, place in PLACES.items()}
BY_DEPARTEMENT = {number: short for short, place in PLACES.items() for number in place.departements.split()}


def named(short: str) -> str:
    """A region's full name. Any other label stays as it is."""
    return PLACES[short].name if short in PLACES else short
