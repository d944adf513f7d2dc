"""`python -m rwta_cpg.nodes NAME`: run that node."""

import sys

from rwta_cpg.nodes.start import start

start(sys.argv.pop(1))
