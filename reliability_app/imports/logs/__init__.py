"""From a table to the rows of a failure log. Nothing here needs Django."""
