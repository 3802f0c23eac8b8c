"""Everything stored, in one file that either database and any later release can restore."""
