"""AFN 01, reset (5.2)."""

from meterwire.layout import Item
from meterwire.protocols.gdw3761 import Chapter

FUNCTIONS: Chapter = {
    1: Item("Restart the hardware", "硬件初始化", down=(), clause="5.2.1.2"),
    2: Item("Clear the data", "数据区初始化", down=(), clause="5.2.1.2"),
    3: Item("Restore the factory settings and clear all data", "参数及全体数据区初始化", down=(), clause="5.2.1.2"),
    4: Item(
        "Reset all but the uplink parameters and clear all data",
        "参数（除与系统主站通信有关的）及全体数据区初始化",
        down=(),
        clause="5.2.1.2",
    ),
}
