"""The paper's method, as functions of plain arrays. It needs only NumPy, so a browser can run it.

Read the files in this order: states, povm, sampling, binning, likelihood, solvers, wigner. They
check no arguments and give no warnings: the public functions do that, and then call these.

A state ρ is a complex matrix in the photon-number basis, cut off at t photons (`max_photons`).
The quadrature X_θ = X cos θ + P sin θ has the variance 1/2 in the vacuum. η is the detector's
efficiency, and N the number of samples.
"""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating]
Complex = NDArray[np.inexact]
Indices = NDArray[np.intp]
