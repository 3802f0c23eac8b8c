"""What every package shares: jobs, forms, names, and how figures are written."""
