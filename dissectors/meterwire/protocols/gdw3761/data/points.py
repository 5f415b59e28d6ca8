"""What a point number counts."""

SINCE_2012 = (2013, 2012)
MEASURING_POINT = ("measuring point", "测量点号")
SUM_GROUP = ("sum group", "总加组号")
DC_PORT = ("DC analogue port", "直流模拟量端口号")
