"""SAM's state-space assessment (Nielsen and Berg 2014), by Laplace's approximation.

docs/state-space.md gives the model and the method. Numba is imported at the first fit.
"""

from hcrpipe.estimation.state_space.fitting import Fit, fit
from hcrpipe.estimation.state_space.refits import Refits, Refitted

__all__ = ["Fit", "Refits", "Refitted", "fit"]
