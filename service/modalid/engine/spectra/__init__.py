"""What every stage works on: spectral lines with their axis, noise and peaks; and sums of modes."""
