"""The pages of the plan, of risk, of the forecast and of the track record."""
