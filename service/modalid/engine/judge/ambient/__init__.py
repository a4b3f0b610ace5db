"""Ambient records: poles from the correlations in; estimates and evidence from the recording's own lines out."""
