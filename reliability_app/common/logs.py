"""Keeps secrets out of the log."""

import logging
import re

PASSWORD_IN_URL = re.compile(r"(://[^\s/:@]*:)[^\s/]+@")
TOKEN_IN_PATH = re.compile(r"[\w:-]{20,}")


class DiscreetFormatter(logging.Formatter):
    """Django logs the path of a request that fails, and a one-time link or a feed has its key there."""

    def format(self, record: logging.LogRecord) -> str:
        line = PASSWORD_IN_URL.sub(r"\1***@", super().format(record))
        for token in TOKEN_IN_PATH.findall(getattr(getattr(record, "request", None), "path", "")):
            line = line.replace(token, "***")
        return line
