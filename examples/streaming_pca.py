"""Principal components of a stream, brought up to date after every sample.

Each sample adds a rank-one term to the scatter matrix (Welford's recurrence), so `eigh_update`
turns the old eigenpairs into the new ones, and neither the samples nor the matrix are needed.
"""

import numpy as np

import eigkit

FEATURES, SAMPLES = 30, 1000

# Three hidden factors of standard deviation 5, 3 and 2, under noise of 0.1.
rng = np.random.default_rng(0)
directions, _ = np.linalg.qr(rng.normal(size=(FEATURES, 3)))
factors = rng.normal(scale=[5, 3, 2], size=(SAMPLES, 3))
stream = 10 + factors @ directions.T + rng.normal(scale=0.1, size=(SAMPLES, FEATURES))

mean, w, v = np.zeros(FEATURES), np.zeros(FEATURES), np.eye(FEATURES)
print("samples  standard deviations along the first four components")
for count, sample in enumerate(stream, 1):
    deviation = sample - mean
    mean += deviation / count
    w, v = eigkit.eigh_update(w, v, deviation, rho=(count - 1) / count)
    if count in (10, 100, SAMPLES):
        print(f"{count:7} ", np.sqrt(w[:-5:-1] / (count - 1)).round(3))

variances = w / (SAMPLES - 1)
difference = np.abs(v * variances @ v.T - np.cov(stream.T)).max()
print(f"Largest difference from the covariance of all samples at once: {difference:.0e}")
