"""Wording that needs no Django, so that the file readers can share it with the pages."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
