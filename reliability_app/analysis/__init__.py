"""Time accounting, life data, and the stored fits."""
