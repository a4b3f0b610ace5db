"""A spectrum in, poles out: search and refinement, shared by every method."""
