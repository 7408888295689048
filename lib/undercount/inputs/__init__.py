"""Everything that reads a file: the table reader, the calendar, downloads, and one adapter per source."""
