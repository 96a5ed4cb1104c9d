"""Files. Each format is one module, and one row of `registry.FORMATS`."""

import lazy_loader

# The stub beside this file lists the names. Each is imported on first use, to keep start-up quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
