"""Rebuilds the engine's learnt models from simulations. It is not part of the installed package."""
