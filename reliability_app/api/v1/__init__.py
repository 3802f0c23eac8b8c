"""Version 1. What it has promised is never renamed or taken away; see docs/api.md."""
