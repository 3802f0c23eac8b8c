"""Machine reliability: from a failure log to figures, fits and maintenance advice."""
