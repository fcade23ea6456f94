"""Age or calendar: whether a failure rate follows the items' ages, the date, or both."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
