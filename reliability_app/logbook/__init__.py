"""Events, coverage, and the one set of functions that writes them."""
