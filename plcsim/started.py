"""The package imports this before anything else of its own."""

import time

IMPORTED_AT = time.time()
"""Code that was changed later may not be the code that runs, and the cache then keeps out of it."""
