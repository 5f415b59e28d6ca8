"""AFN 0B, task data (5.11).

The text has the terminal answer under AFN 0C or 0D. Terminals also answer under 0B, with the task's identifier before
the data units.
"""

from meterwire.layout import Item, field
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import TASK
from meterwire.protocols.gdw3761.formats import A15

FUNCTIONS: Chapter = {
    1: Item("Class 1 task's data", "定时上报1类数据任务", (), (), "5.11.1.4", point=TASK, units_of=0x0C),
    2: Item(
        "Class 2 task's data",
        "定时上报2类数据任务",
        [field("start", "Data from", "数据起始时间", A15)],
        (),
        "5.11.1.5",
        point=TASK,
        units_of=0x0D,
    ),
}
