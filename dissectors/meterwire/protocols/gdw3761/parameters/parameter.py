"""What AFN 04 and AFN 0A make of one parameter, and the names that the topics share."""

from typing import NamedTuple

from meterwire.layout import Body, Int, Item, Name, field
from meterwire.protocols.gdw3761.common import counted
from meterwire.protocols.gdw3761.formats import COUNT8

POINT = Name("pn", "Measuring point", "所属测量点号")
USER_CLASS = Name("user_class", "User class", "用户大类号")
USER_SUBCLASS = Name("user_subclass", "User subclass", "用户小类号")
DELETED = {0: ("deleted", "删除")}


class Parameter(NamedTuple):
    en: str
    zh: str
    clause: str
    body: Body
    point: tuple[str, str] | None = None
    query: Body = ()
    """The data of a request in AFN 0A (5.10.1.3)."""
    reply: Body | None = None
    """The reply in AFN 0A, where that is not the body."""
    editions: tuple[int, ...] = ()

    def setting(self) -> Item:
        return Item(self.en, self.zh, self.body, None, self.clause, point=self.point, editions=self.editions)

    def enquiry(self) -> Item:
        return self.setting()._replace(down=self.query, up=self.reply or self.body)


def query_of(en: str, zh: str, format: Int = COUNT8) -> Body:
    """A request for some entries of a list, by their numbers."""
    return counted("query_count", "Entries asked for", "本次查询数量", field("queried", en, zh, format), format)
