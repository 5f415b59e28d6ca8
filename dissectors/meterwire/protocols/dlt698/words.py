"""The enumerations of the data types and services (7.3, 7.4, appendices B and C)."""

from meterwire.layout import Choices


def listed(text: str, first: int = 0) -> Choices:
    """From "open=开; closed=关; 255: other=其他": numbered on from `first`, or from a number that is given."""
    choices = {}
    for entry in text.split(";"):
        en, _, zh = entry.strip().partition("=")
        number, colon, rest = en.partition(": ")
        first, en = (int(number, 0), rest) if colon else (first, en)
        choices[first] = (en, zh or en)
        first += 1
    return choices


DAR = listed(
    "success=成功; hardware fault=硬件失效; temporary failure=暂时失效; access denied=拒绝读写;"
    "object undefined=对象未定义; wrong interface class=对象接口类不符合; no such object=对象不存在;"
    "wrong type=类型不匹配; out of range=越界; data block unavailable=数据块不可用;"
    "transfer in parts cancelled=分帧传输已取消; no transfer in parts under way=不处于分帧传输状态;"
    "block write cancelled=块写取消; no block write under way=不存在块写状态; invalid block number=数据块序号无效;"
    "wrong password or not authorised=密码错/未授权; baud rate cannot be changed=通信速率不能更改;"
    "too many seasons=年时区数超; too many periods in a day=日时段数超; too many tariffs=费率数超;"
    "security mode does not match=安全认证不匹配; repeated top-up=重复充值; ESAM verification failed=ESAM验证失败;"
    "authentication failed=安全认证失败; wrong customer number=客户编号不匹配; wrong top-up count=充值次数错误;"
    "purchase above the hoarding limit=购电超囤积; bad address=地址异常; symmetric decryption failed=对称解密错误;"
    "asymmetric decryption failed=非对称解密错误; wrong signature=签名错误; meter suspended=电能表挂起;"
    "invalid time tag=时间标签无效; request timed out=请求超时; wrong P1 or P2 for the ESAM=ESAM的P1P2不正确;"
    "wrong LC for the ESAM=ESAM的LC错误; comparison failed=比对失败; 255: other=其它"
)
TIME_UNITS = listed("seconds=秒; minutes=分; hours=时; days=日; months=月; years=年")
BOUNDS = listed(
    "includes the start=前闭后开; includes the end=前开后闭; includes both=前闭后闭; includes neither=前开后开"
)
BAUD_RATES = listed(
    "300; 600; 1200; 2400; 4800; 7200; 9600; 19200; 38400; 57600; 115200; 230400; 460800; 255: automatic=自适应"
)
PARITIES = listed("none=无校验; odd=奇校验; even=偶校验")
FLOW_CONTROLS = listed("none=无; hardware=硬件; software=软件")
QUALITY = listed(
    "invalid=无效; not current=非当前值; substituted=被取代; blocked=被闭锁; overflow=溢出; computed=计算值"
)
METER_SETS = listed(
    "no meter=无表计; all meters=全部用户地址; by user type=一组用户类型; by address=一组用户地址;"
    "by entry=一组配置序号;"
    "ranges of user types=一组用户类型区间; ranges of addresses=一组用户地址区间; ranges of entries=一组配置序号区间;"
    "by device type=一组设备类型; one logical device=特定逻辑设备"
)
SELECTORS = listed(
    "all records=不选择; by a value=指定值; by a range=区间内连续间隔值; by several ranges=多个区间;"
    "by start of collection=指定采集启动时间; by time of storage=指定采集存储时间;"
    "by a range of start times=采集启动时间区间; by a range of storage times=采集存储时间区间;"
    "by a range of success times=采集成功时间区间; the n-th last=上第 n 次记录; the latest n=最新的 n 条记录;"
    "by several selectors=多个选择方法"
)
UNITS = listed(
    "1: years=年; months=月; weeks=周; d=日; h=小时; min=分; s=秒; °; °C; currency=货币; m; m/s; m³;"
    "m³, corrected=m³（修正）; m³/h; m³/h, corrected=m³/h（修正）; m³/d; m³/d, corrected=m³/d（修正）; l; kg; N; Nm;"
    "Pa;"
    "bar; J; J/h; W; kW; VA; kVA; var; kvar; kWh; kVAh; kvarh; A; C; V; V/m; F; Ω; Ωm²/m; Wb; T; A/m; H; Hz; 1/Wh;"
    "1/varh; 1/VAh; %; bytes=字节; dBm; yuan/kWh=元/kWh; Ah; 254: other=其他单位; none=无单位"
)
LINK_REQUESTS = listed("login=登录; heartbeat=心跳; logout=退出登录")
LINK_RESULTS = listed("success=成功; address in use=地址重复; illegal device=非法设备; no capacity=容量不足")
MECHANISMS = listed("public=公共连接; password=普通密码; symmetric encryption=对称加密; digital signature=数字签名")
CONNECT_RESULTS = listed(
    "accepted=允许建立应用连接; wrong password=密码错误; symmetric decryption failed=对称解密错误;"
    "asymmetric decryption failed=非对称解密错误; wrong signature=签名错误; wrong protocol version=协议版本不匹配;"
    "ESAM does not answer=ESAM通信故障; 255: other=其他错误"
)
ERRORS = listed("1: APDU cannot be parsed=APDU无法解析; service not supported=服务不支持; 255: other=其他")
PROTOCOL_CONFORMANCE = listed(
    "association=应用连接协商; get=请求对象属性; get a list=批量请求基本对象属性; get records=请求记录型对象属性;"
    "get by proxy=代理请求对象属性; get records by proxy=代理请求记录型对象属性; get the next block=请求分帧后续帧;"
    "set=设置基本对象属性; set a list=批量设置基本对象属性; set, then get=设置后读取; set by proxy=代理设置对象属性;"
    "set, then get by proxy=代理设置后读取对象属性; action=执行对象方法; list of actions=批量执行对象方法;"
    "action, then get=执行方法后读取; action by proxy=代理执行对象方法; action, then get by proxy=代理执行后读取;"
    "event reports=事件主动上报; follow reports=事件尾随上报; events by ACD=事件请求访问位ACD上报;"
    "fragments=分帧数据传输; get requests in parts=读取请求分帧; get responses in parts=读取响应分帧;"
    "set requests in parts=设置请求分帧; set responses in parts=设置响应分帧; action requests in parts=操作请求分帧;"
    "action responses in parts=操作响应分帧; proxy requests in parts=代理请求分帧;"
    "proxy responses in parts=代理响应分帧; event reports in parts=事件上报分帧; DL/T 645-2007;"
    "secure transfer=安全方式传输; get attribute 0=属性0的读取访问; set attribute 0=属性0的设置访问"
)
FUNCTION_CONFORMANCE = listed(
    "energy=电能量计量; active energy in both directions=双向有功计量; reactive energy=无功电能计量;"
    "apparent energy=视在电能计量; active demand=有功需量; reactive demand=无功需量; apparent demand=视在需量;"
    "tariffs=复费率; valve control=阀控; local prepayment=本地费控; remote prepayment=远程费控;"
    "fundamental energy=基波电能; harmonic energy=谐波电能; harmonic content=谐波含量; distortion=波形失真度;"
    "multi-function output=多功能端子输出; event records=事件记录; event reports=事件上报; temperature=温度测量;"
    "state monitoring=状态量监测; Ethernet=以太网通信; infrared=红外通信; Bluetooth=蓝牙通信; multimedia=多媒体采集;"
    "cascading=级联; DC analogue inputs=直流模拟量; 12 V output=弱电端子12V输出; meter search=搜表;"
    "load balancing=三相负载平衡; upgrade=升级; software comparison=比对"
)
