"""AFN 08, the poll of a cascaded terminal (5.8). The reply comes under the AFN of its data, or is a denial."""

from meterwire.layout import Item
from meterwire.protocols.gdw3761 import Chapter

FUNCTIONS: Chapter = {
    0: Item("Ask a cascaded terminal to report", "请求被级联终端主动上报", down=(), clause="5.8.1.1"),
}
