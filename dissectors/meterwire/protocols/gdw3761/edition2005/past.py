"""The class 2 data that differ from 2009's by more than the format of a current."""

from meterwire.protocols.gdw3761.afn0d import FUNCTIONS
from meterwire.protocols.gdw3761.edition2005.rules import CLAUSE, item_of_2005, shortened

CHANGES = {
    0x0D: {
        28: shortened(FUNCTIONS[28], 3),  # with no maxima
        31: item_of_2005(FUNCTIONS[32])._replace(clause=CLAUSE),
        36: shortened(FUNCTIONS[36], 3),
    }
}
