"""Objects 6xxx: a concentrator's meters, tasks and plans (table A.7); and 7xxx: files and scripts (table A.8)."""

from meterwire.layout import Name, Role
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698 import words
from meterwire.protocols.dlt698.classes import several, single
from meterwire.protocols.dlt698.kinds import (
    ANY,
    BOOL,
    CSD,
    OAD,
    OCTETS,
    STAMP,
    TEXT,
    TI,
    TSA,
    U8,
    U16,
    Member,
    Object,
    array,
    enum,
    m,
    method,
    structure,
)  # fmt: skip
from meterwire.protocols.dlt698.objects import members as shared
from meterwire.protocols.dlt698.objects.members import ADDRESS, EXTRAS, FOUND_METER, PORT, STRAY_METER
from meterwire.protocols.dlt698.types import Tag


def _plans(en: str, zh: str, plan: Member, number: Member, methods: c.Methods | None = None) -> Object:
    return c.collection(en, zh, plan, {
        127: method("Add or update", "添加或更新", several(plan)),
        128: method("Delete", "删除", several(number)),
        129: method("Clear", "清空"),
        **(methods or {}),
    })  # fmt: skip


# fmt: off
_ENTRY = Member(Name("entry_number", "Entry", "配置序号", role=Role.POINT), U16)
_METER = Member(Name("meter", "Address", "通信地址", role=Role.METER), TSA)
_BASIC = m("Basics", "基本信息", structure(
    _METER, m("Baud rate", "波特率", enum(words.BAUD_RATES), "baud"), shared.PROTOCOL, PORT,
    m("Password", "通信密码", k.secret(OCTETS)), m("Tariffs", "费率个数", U8, "tariff_count"),
    m("User type", "用户类型", U8),
    m("Wiring", "接线方式", enum("unknown=未知; single-phase=单相; three-wire=三相三线; four-wire=三相四线")),
    m("Rated voltage", "额定电压", U16.of("V", -1)), m("Rated current", "额定电流", U16.of("A", -1)),
))
_EXTENDED = m("Further", "扩展信息", structure(
    m("Collector", "采集器地址", TSA), m("Asset number", "资产号", OCTETS), m("PT", "PT", U16), m("CT", "CT", U16),
))
_METER_ENTRY = m("Meter entry", "采集档案配置单元", structure(_ENTRY, _BASIC, _EXTENDED, EXTRAS))

_TASK_NUMBER, _PLAN = m("Task", "任务ID", U8, "task_id"), m("Plan", "方案编号", U8, "plan_id")
_STATE = m("State", "状态", enum("1: running=正常; stopped=停用"))
_SCRIPTS = m("Script before", "开始前脚本id", U16), m("Script after", "完成后脚本id", U16)
_DEPTH, _METERS = m("Depth", "存储深度", U16), m("Meters", "电能表集合", k.MS, "meter_set")
_COLUMNS = m("Column", "记录列选择", array(CSD), "columns")
_TASK = m("Task entry", "任务配置单元", structure(
    _TASK_NUMBER, m("Runs every", "执行频率", TI),
    m("Kind of plan", "方案类型", enum("1: data=普通采集方案; events=事件采集方案; transparent=透明方案;"
        "report=上报方案;"
                                    "script=脚本方案")),
    _PLAN, m("Begins at", "开始时间", STAMP), m("Ends at", "结束时间", STAMP), m("Delay", "延时", TI),
    m("Priority", "执行优先级", k.either(U8, k.plain(Tag.ENUM))), _STATE, *_SCRIPTS,
    m("Hours", "任务运行时段", structure(m("Bounds", "类型", enum(words.BOUNDS)), m("Period", "时段", array(structure(
        m("From hour", "起始小时", U8), m("From minute", "起始分钟", U8), m("To hour", "结束小时", U8),
        m("To minute", "结束分钟", U8),
    )), "periods"))),
))
_STARTED_AT = m("Collection began at", "采集启动时标", STAMP)
_READ_AT = Member(q.READ_AT._replace(zh="采集成功时标"), STAMP)
_STORED_AT = Member(Name("stored_at", "Stored at", "采集存储时标", role=Role.FROZEN_AT), STAMP)
_DATA_PLAN = m("Data plan", "普通采集方案", structure(
    _PLAN, _DEPTH,
    m("Reads", "采集方式", structure(
        m("What", "采集类型", k.coded("present data=采集当前数据; the n-th last=采集上第N次;"
            "by time of freezing=按冻结时标采集;"
                                "at intervals=按时标间隔采集; what is missing=补抄")),
        m("Detail", "采集内容", ANY),
    )),
    _COLUMNS, _METERS,
    m("Stored under", "存储时标选择", enum(
        "undefined=未定义; the task's start=任务开始时间; today, 00:00=相对当日0点0分;"
        "yesterday, 23:59=相对上日23点59分;"
        "yesterday, 00:00=相对上日0点0分; the month's start=相对当月1日0点0分; the time of freezing=数据冻结时标;"
        "the last month's last day=相对上月月末0点0分"
    )),
))
_REPORTS = m("Report at once", "上报标识", BOOL)
_ROADS = array(k.plain(Tag.ROAD))
_EVENT_PLAN = m("Event plan", "事件采集方案", structure(
    _PLAN,
    m("Reads", "采集方式", k.either(_ROADS, structure(  # the draft of 2016 has the events alone
        m("What", "采集类型", k.coded("these events, regularly=周期采集事件数据;"
            "all events, on notice=根据通知采集所有事件数据;"
                                "these events, on notice=根据通知采集指定事件数据")),
        m("Event", "采集内容", _ROADS, "events"),
    ))),
    _METERS, _REPORTS, _DEPTH,
))
_CONTROL = m("Control", "方案控制标志", structure(
    m("Report and wait", "上报透明方案结果并等待后续报文", BOOL), m("Wait for", "等待后续报文超时时间", U16.of("s")),
    m("Compare", "结果比对标识", enum("no=不比对; yes=比对; and report=比对上报")),
    m("Comparison", "结果比对参数", structure(m("Marker", "特征字节", U8), m("Offset", "截取开始", U16),
        m("Size", "截取长度", U16))),
))
_MESSAGE_NUMBER = m("Number", "报文序号", U8)
_MESSAGES = m("Message", "方案报文", array(structure(_MESSAGE_NUMBER, m("Content", "报文内容", k.FRAME))), "messages")
_TRANSPARENT_PLAN = m("Transparent plan", "透明方案", structure(
    _PLAN,
    m("Step", "方案内容", array(structure(m("Number", "序号", U16), ADDRESS, *_SCRIPTS, _CONTROL, _MESSAGES)), "steps"),
    _DEPTH,
))
_TRANSPARENT_RESULT = m("Transparent result", "透明方案结果", structure(
    _PLAN, m("Run at", "方案执行时间", STAMP), ADDRESS,
    m("Result", "结果", array(structure(
        _MESSAGE_NUMBER, m("Answered at", "报文响应时间", STAMP), m("Content", "命令结果", OCTETS),
    )), "results"),
))
_REPORT_PLAN = m("Report plan", "上报方案", structure(
    _PLAN, m("Channel", "上报通道", array(OAD), "channels"), m("Timeout", "上报响应超时时间", TI),
    m("Tries", "最大上报次数", U8),
    m("Reports", "上报内容", structure(
        m("What", "类型", k.coded("an attribute=对象属性数据; records=记录型对象属性")),
        m("Data", "数据", k.either(OAD, structure(
            c.ATTRIBUTE, m("Columns", "记录型对象属性描述符", k.RCSD, "rcsd"), m("Records", "行选择", k.RSD, "rsd"),
        ))),
    )),
))
_IDENTIFIERS = structure(m("Main", "主用DI", array(OCTETS)), m("Spare", "备用DI", array(OCTETS)))
_COLUMN = m("Column", "数据列选择描述符", CSD)
_RULE = m("Reading rule", "采集规则", structure(_COLUMN, m("Rule", "规则描述", structure(
    m("DL/T 645-2007", "DL/T 645-2007", _IDENTIFIERS), m("DL/T 645-1997", "DL/T 645-1997", _IDENTIFIERS),
    m("Transparent", "透明命令", structure(m("Content", "报文内容", OCTETS))),
))))
_METER_STATE = m("State of collection", "采集状态", structure(
    ADDRESS, m("Relay level", "中继级别", U8), m("Relay", "中继地址", TSA), PORT,
    m("Last success", "最后一次采集成功时间", STAMP),
    m("Failures", "采集失败次数", U8), shared.PHASE,
    m("Wiring fault", "相序异常", enum("none=正常; live and neutral swapped=LN互易; reversed sequence=逆相序")),
))
_PROGRESS = m("Task's progress", "采集任务监控单元", structure(
    _TASK_NUMBER, m("State", "任务执行状态", enum("not run=未执行; running=执行中; done=已执行")),
    m("Began at", "任务执行开始时间", STAMP), m("Ended at", "任务执行结束时间", STAMP),
    m("To collect", "采集总数量", U16),
    m("Collected", "采集成功数量", U16), m("Frames sent", "已发送报文条数", U16),
    m("Frames received", "已接收报文条数", U16),
))
_SEARCH_TIME = m("Search for", "搜表时长", U16.of("min"))
_FILE_NAME, _FILE_CONTENT = m("File's name", "文件名", TEXT), m("Content", "文件内容", OCTETS)
_FILE = m("Stored file", "文件", structure(
    _FILE_NAME, m("Extension", "扩展名", TEXT), m("Size", "文件长度", U16.of("B")), m("Created at", "创建时间", STAMP),
    m("Changed at", "修改时间", STAMP),
    m("Origin", "数据来源", enum("master=主站; terminal=终端自身; collector=采集器; meter=电能表; 255: other=其它")),
    _FILE_CONTENT,
))
_SCRIPT_NUMBER = m("Script", "脚本ID", U16, "script_id")
_SCRIPT = m("Script", "脚本", structure(_SCRIPT_NUMBER, m("Operation", "操作", array(ANY), "operations")))
_SCRIPT_RESULT = m("Script's result", "脚本执行结果", structure(
    _SCRIPT_NUMBER, m("Run at", "脚本执行时间", STAMP), m("Result", "执行结果", array(ANY), "results"),
))

OBJECTS = {
    0x6000: c.collection("Meter list", "采集档案配置表", _METER_ENTRY, {
        127: method("Add a meter", "添加一个配置单元", _METER_ENTRY),
        128: method("Add meters", "批量添加配置单元", several(_METER_ENTRY)),
        129: method("Update the basics", "更新基本信息", _ENTRY, _BASIC),
        130: method("Update the rest", "更新扩展信息及附属信息", _ENTRY, _EXTENDED, EXTRAS),
        131: method("Delete by entry", "按配置序号删除", _ENTRY),
        132: method("Delete by basics", "按基本信息删除", _BASIC),
        133: method("Delete by address and port", "按通信地址及端口删除", _METER, PORT),
        134: method("Clear", "清空"),
    }),
    0x6001: single(_METER_ENTRY),
    0x6002: c.collection("Meter search", "搜表", FOUND_METER, {
        127: method("Search now", "实时启动搜表", _SEARCH_TIME),
        128: method("Clear the results", "清空搜表结果"),
        129: method("Clear the meters of other areas", "清空跨台区搜表结果"),
    }, {
        5: several(STRAY_METER),
        6: m("Meters found", "所有搜表结果记录数", U16, "found_count"),
        7: m("Meters of other areas", "跨台区搜表结果记录数", U16, "stray_count"),
        8: m("Search settings", "搜表参数", structure(
            m("Daily", "是否启用每天周期搜表", BOOL), m("Update the meter list", "自动更新采集档案", BOOL),
            m("Make events", "是否产生搜表相关事件", BOOL),
            m("Clear the results", "清空搜表结果选项", enum("never=不清空; before the daily search=每天周期搜表前清空;"
                                                    "before each search=每次搜表前清空")),
        )),
        9: m("Daily search", "每天周期搜表参数", array(structure(m("Starts at", "开始时间", k.TIME), _SEARCH_TIME))),
        10: m("Search's state", "搜表状态", enum("idle=空闲; searching=搜表中")),
    }),
    0x6003: single(FOUND_METER),
    0x6004: single(STRAY_METER),
    0x6012: c.make("Tasks", "任务配置表", {  # class 10
        2: several(_TASK),
        3: m("Collected data", "记录表", array(structure(_STARTED_AT, _READ_AT, _STORED_AT, _METER, open_ended=True))),
    }, {
        3: method("Clear the collected data", "清空记录表"),
        127: method("Add or update", "添加或更新", several(_TASK)),
        128: method("Delete", "删除", several(_TASK_NUMBER)),
        129: method("Clear", "清空"),
        130: method("Change a task's state", "更新任务状态", _TASK_NUMBER, _STATE),
    }),
    0x6013: single(_TASK),
    0x6014: _plans("Data plans", "普通采集方案集", _DATA_PLAN, _PLAN, {
        130: method("Set the columns", "重置记录列选择", _PLAN, _COLUMNS),
    }),
    0x6015: single(_DATA_PLAN),
    0x6016: _plans("Event plans", "事件采集方案集", _EVENT_PLAN, _PLAN, {
        130: method("Set the report flag", "更新上报标识", _PLAN, _REPORTS),
    }),
    0x6017: single(_EVENT_PLAN),
    0x6018: c.collection("Transparent plans", "透明方案集", _TRANSPARENT_PLAN, {
        127: method("Add or update", "添加或更新", _TRANSPARENT_PLAN),
        128: method("Add messages", "添加一组报文", _PLAN, ADDRESS, _CONTROL, _MESSAGES),
        129: method("Delete steps", "删除一组方案内容", _PLAN, several(ADDRESS)),
        130: method("Delete", "删除", several(_PLAN)),
        131: method("Clear", "清空"),
    }),
    0x6019: single(_TRANSPARENT_PLAN),
    0x601A: c.collection("Transparent results", "透明方案结果集", _TRANSPARENT_RESULT),
    0x601B: single(_TRANSPARENT_RESULT),
    0x601C: _plans("Report plans", "上报方案集", _REPORT_PLAN, _PLAN),
    0x601D: single(_REPORT_PLAN),
    0x601E: _plans("Reading rules", "采集规则库", _RULE, _COLUMN),
    0x601F: single(_RULE),
    0x6032: c.collection("States of collection", "采集状态集", _METER_STATE),
    0x6033: single(_METER_STATE),
    0x6034: c.collection("Progress of the tasks", "采集任务监控集", _PROGRESS),
    0x6035: single(_PROGRESS),
    0x6040: single(_STARTED_AT),
    0x6041: single(_READ_AT),
    0x6042: single(_STORED_AT),
    0x7000: c.collection("Files", "文件集合", _FILE, {
        127: method("Write a file", "写文件", _FILE_NAME, m("Offset", "偏移", k.I32), _FILE_CONTENT),
        128: method("Run a file", "执行文件", _FILE_NAME),
        129: method("Delete a file", "删除文件", _FILE_NAME),
    }),
    0x7001: single(_FILE),
    0x7010: c.collection("Scripts", "脚本集合", _SCRIPT, {
        127: method("Add or update", "添加或更新", _SCRIPT),
        128: method("Delete", "删除", _SCRIPT_NUMBER),
        129: method("Run", "执行脚本", _SCRIPT_NUMBER),
        130: method("Clear", "清空"),
    }),
    0x7011: single(_SCRIPT),
    0x7012: c.collection("Results of scripts", "脚本执行结果集", _SCRIPT_RESULT),
    0x7013: single(_SCRIPT_RESULT),
    0x7014: c.parameter("Keys", "秘钥信息表", k.secret(ANY)),
    0x7015: c.parameter("Key entry", "秘钥信息单元", k.secret(ANY)),
    0x7100: c.collection("Further variables", "扩展变量对象集合", None),
    0x7101: c.collection("Further parameters", "扩展参变量对象集合", None),
    **c.only_named(
        "6005 Flag of new meters=户表新增标识; 6050 Line loss features=线损特征字;"
        "6051 Line loss calculation=线损数据计算单元;"
        "7200 Charging plans=充电计划单集; 7201 Charging requests=充电申请单集; 7202 Invitees=邀约对象集合;"
        "7300 Containers=容器集合; 7301 Applications=应用集合; 7302 Software comparison=软件比对"
    ),
}
# fmt: on
