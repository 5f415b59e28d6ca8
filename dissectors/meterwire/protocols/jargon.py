"""Words of the trade that the standards do not use, each with those that they use for it."""

_REGISTERS = ("电能示值", "正向有功电能")
_FORWARDING = ("透明转发", "抄读数据命令", "代理", "监控从节点")
_CLOCK_SETTING = ("对时", "校时")
_RATIOS = ("倍率", "变比")
_OUTAGE = ("停/上电", "停电", "掉电")

JARGON = {
    "档案": ("电能表/交流采样装置配置", "添加从节点", "删除从节点", "查询从节点信息"),
    **dict.fromkeys(("表码", "表底", "底度", "止码", "止度", "示数"), _REGISTERS),
    **dict.fromkeys(("透抄", "透传", "点抄", "穿透"), _FORWARDING),
    **dict.fromkeys(("拉闸", "断电"), ("跳闸", "跳合闸", "跳、合闸")),
    **dict.fromkeys(("复电", "送电"), ("合闸", "送电")),
    **dict.fromkeys(("对时", "校时", "授时"), _CLOCK_SETTING),
    **dict.fromkeys(("倍率", "变比"), (*_RATIOS, "测量点基本参数")),
    **dict.fromkeys(("停电", "掉电", "停上电"), _OUTAGE),
}
