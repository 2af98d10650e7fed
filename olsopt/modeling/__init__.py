"""Named Pyomo building blocks, the `Problem`, and loading a model by name or path."""

from olsopt.support.startup import import_pyomo_lightly

import_pyomo_lightly()
