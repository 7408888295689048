"""A note is text for people. Code that must know what kind of note it is reads `kind`, never the wording."""

from enum import Flag, auto


class Kind(Flag):
    PLAIN = 0
    WARNING = auto()  # on something that may well change the answer
    READ = auto()  # what one file held, for the user to compare with what they know
    YOUNG = auto()  # the population is so young that its deaths are a poor guide
    LIMIT = auto()  # what the answer must not be read without


class Note(str):
    kind: Kind

    def __new__(cls, text: str, kind: Kind = Kind.PLAIN) -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def warning(text: str, kind: Kind = Kind.PLAIN) -> Note:
    return Note(f"Warning: {text}", Kind.WARNING | kind)


def of_kind(notes: list[str], kind: Kind) -> list[str]:
    return [note for note in notes if isinstance(note, Note) and kind in note.kind]
