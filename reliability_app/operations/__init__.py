"""Serving, the demo, backups and health."""
