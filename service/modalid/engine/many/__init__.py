"""Lists of modes from several measurements: pairing them, comparing two, tracking many, and merging set-ups."""
