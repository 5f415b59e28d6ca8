"""AFN 04, set parameters (5.5). The layouts are in `parameters`, since AFN 0A has them too."""

from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.parameters import PARAMETERS

FUNCTIONS: Chapter = {fn: parameter.setting() for fn, parameter in PARAMETERS.items()}
