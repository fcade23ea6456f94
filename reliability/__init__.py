"""The statistics: arrays in, frozen results out. The names listed in __init__.pyi are public."""

import lazy_loader

# Each method loads when it is first used, so that a command waits only for the ones that it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
