"""The answers of several set-ups, to one answer."""
