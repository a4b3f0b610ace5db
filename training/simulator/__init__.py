"""What is known of real measurements, as code: one function for each physical effect, each drawn apart from the others.

Time counts in samples and frequency in radians a sample, until `Truth.at_rate` gives a simulation its sample rate.
"""
