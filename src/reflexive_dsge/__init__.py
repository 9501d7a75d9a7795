"""A heterogeneous self-reflexive DSGE model, in which confidence crises cascade through classes.

>>> import reflexive_dsge as rd
>>> run = rd.simulate(rd.Parameters(gini=0.41), steps=500, seed=1)
>>> len(run.series)
501
"""

import sys

import lazy_loader

from reflexive_dsge.moved import Forwarder
from reflexive_dsge.utils.version import VERSION

sys.meta_path.insert(0, Forwarder())

__version__ = VERSION
# Lazy, so that the command line starts at once and workers never load Mesa.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
