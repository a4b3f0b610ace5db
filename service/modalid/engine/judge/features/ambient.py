"""Features of a peak in an ambient record's spectrum."""

import numpy as np

from modalid.engine.estimate import Estimate
from modalid.engine.judge.ambient.seeds import Seed
from modalid.engine.judge.features import Features
from modalid.engine.judge.features.poles import pole_features
from modalid.engine.prepare.record import Record


def ambient_features(record: Record, estimates: list[Estimate], seeds: list[Seed], threshold: float) -> Features:
    """`threshold` is the most log-likelihood that a peak gains on noise."""
    peaks = [seed.peak for seed in seeds if seed.peak]
    gain, ripple, share, tilt, variance = np.array([(p.gain, p.ripple, p.share, p.tilt, p.variance) for p in peaks]).T
    return {
        "over_noise": gain / threshold,
        "misfit": ripple,
        "prominence": 1 / (1 - share + 1e-6),
        "tilt": tilt,
        "kurtosis": np.array([seed.kurtosis for seed in seeds]),
        "channels": np.array(len(seeds[0].shape)),
        "is_ambient": np.array(True),
        **pole_features(record, estimates, variance + 1e-300, share),
    }
