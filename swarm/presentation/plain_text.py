"""Names come from a mission, and missions and logs are passed around. Each shows as plain text."""

import re

# Control characters but the line feed, and those that reorder the text around them.
_ACTIVE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def printable(text: str) -> str:
    """With whatever a terminal would obey spelt out, as in `\\x1b`."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def cell(text: str) -> str:
    """For a CSV. A spreadsheet takes what follows an apostrophe as text, and not as a formula."""
    guard = "'" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else ""
    return guard + printable(text)
