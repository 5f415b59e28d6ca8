"""AFN 0A, query parameters (5.10). The layouts are in `parameters`, since AFN 04 has them too."""

from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.parameters import PARAMETERS

FUNCTIONS: Chapter = {fn: parameter.enquiry() for fn, parameter in PARAMETERS.items()}
