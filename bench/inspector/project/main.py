"""Only imports the module, so that it is built before anything is measured."""

import load  # noqa: F401
