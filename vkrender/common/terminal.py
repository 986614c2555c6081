"""Keeps names from files as text, so that a terminal shows their control characters and does not act on them."""

import re

# These are the C0 and C1 controls, the line and paragraph separators, Unicode's bidirectional controls, and the
# surrogates that stand for the undecodable bytes of a file's name.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: object) -> str:
    """Return `text` as one line, with its control characters escaped as in Python's source."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def plain_lines(text: object) -> str:
    """Return `text` as `plain` does, but with its line breaks, for a message such as a compiler's."""
    return "\n".join(map(plain, str(text).split("\n")))
