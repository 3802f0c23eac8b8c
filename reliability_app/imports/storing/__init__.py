"""The last step: what a file would change in the database, and making and undoing that change."""
