"""What the model is told of each candidate: ratios that depend on no unit. docs/features.md has a sentence for each."""

from typing import TypeAlias

from modalid.engine.arrays import Reals

Features: TypeAlias = dict[str, Reals]  # each (candidates,), or one value for all
NEIGHBOUR = "neighbour"  # among the features, but none: the index of the nearest stronger candidate
PEAK_LEFT = "peak_left"  # among them too, but only the list as a whole is judged by it
