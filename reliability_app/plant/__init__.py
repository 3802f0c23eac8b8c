"""Sites, lines, machine types, machines and calendars."""
