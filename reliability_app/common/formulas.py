"""Keeping text in a CSV file from running as a spreadsheet's formula, and getting that text back."""

import re

# Text that already has apostrophes before such a sign gets one more, so that taking one off restores it.
_LIKE_A_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def guarded(text: str) -> str:
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text
