"""The pages of the log: on the floor, at the desk, and its set-up."""
