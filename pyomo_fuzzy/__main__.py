import sys

from pyomo_fuzzy.cli import main

sys.exit(main())
