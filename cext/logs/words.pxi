# The words of a log that tell what the bytes beside them are.
#
# The vocabulary of logs. To teach the reader a new direction mark, add it here.

from libc.stdint cimport uint8_t, uint64_t


cdef enum Meaning:
    OTHER_WORD
    SENT_WORD
    RECEIVED_WORD
    DATA_WORD  # bytes follow
    LABEL_WORD  # a number follows, which is not data
    UNIT_WORD  # a count stands before it, or bytes follow
    PORT_WORD  # with a number, it names a port
    PEER_WORD  # with a number, it names a device
    MASTER_WORD  # the end that an arrow leaves when it means "sent"
    TIME_WORD  # a number behind it is a time
    DIRECTION_WORD  # a mark follows
    LEVEL_WORD  # says nothing


cdef enum Strength:
    # Of a direction mark. The strongest on a line counts.
    NO_MARK
    HINT  # request, up, from
    ARROW
    ACCESS  # read, write
    PLAIN  # send, RX


cdef struct Word:
    uint64_t hash
    uint8_t meaning
    uint8_t strength
    bint again  # it speaks of another try


cdef inline uint64_t mix(uint64_t hash, uint64_t more) noexcept nogil:
    """One step of FNV-1a."""
    return (hash ^ more) * 0x100000001B3ULL


cdef enum:
    WORD_SLOTS = 2048
    LONGEST_WORD = 3  # Chinese characters in a word

cdef Word[WORD_SLOTS] KNOWN


cdef inline Word* word_slot(uint64_t hash) noexcept nogil:
    cdef size_t index = (hash >> 20) % WORD_SLOTS
    while KNOWN[index].hash and KNOWN[index].hash != hash:
        index = (index + 1) % WORD_SLOTS
    return &KNOWN[index]


cdef inline uint64_t hash_of(Text text, size_t size) noexcept nogil:
    cdef uint64_t hash = 1
    cdef size_t i
    for i in range(size):
        hash = mix(hash, text[i] if is_hanzi(text[i]) else text[i] | 32)
    return hash


cdef int learn(Meaning meaning, Strength strength, str words, bint again=False) except -1:
    cdef bytes word
    cdef uint64_t hash
    for word in words.encode().split():
        hash = hash_of(word, len(word))
        word_slot(hash)[0] = Word(hash, meaning, strength, again)
    return 0


learn(SENT_WORD, PLAIN, """tx txd txbuf txdata send sends sent sending snd sendbuf senddata sendto transmit transmitted
    transmitting xmit outgoing outbound 发 发送 发出 下发 發 發送 送信""")
learn(RECEIVED_WORD, PLAIN, """rx rxd rxbuf rxdata recv recvd rcv rcvd rec rev recd receive receives received receiving
    recieve recieved recvbuf recvdata recvfrom incoming inbound 收 接收 收到 接受 受信""")
learn(SENT_WORD, ACCESS, "write writes written writing wrote wr 写 写入 寫")
learn(RECEIVED_WORD, ACCESS, "read reads reading rd got 读 读取 读到 讀")
learn(SENT_WORD, HINT, "out output request req query command cmd down downlink to 下行 请求 命令 召测 输出")
learn(RECEIVED_WORD, HINT, """in input response resp rsp res reply answer ans up uplink from
    上行 上报 上送 应答 响应 回复 返回 回应 输入 来自""")
learn(DATA_WORD, NO_MARK, """hex hexdump dump data frame frames packet pkt message msg buffer buf buff raw payload apdu
    adu pdu value bytearray 报文 数据 帧 内容 消息 原始 源码 原文 指令 包 報文 數據""")
learn(LABEL_WORD, NO_MARK, """len length size count cnt total num no seq sn id line ret rc errno code status crc cs
    checksum addr address reg register timeout elapsed cost pid tid thread baud 长度 长 大小 共 序号 编号 地址
    表号 校验 耗时 超时 次数 字节数 波特率""")
learn(UNIT_WORD, NO_MARK, "byte bytes octets chars ms 字节 个字节 毫秒")
learn(PORT_WORD, NO_MARK, """com uart usart rs serial port channel chan ch bus fd socket sock conn
    串口 端口 通道 信道 连接""")
learn(PEER_WORD, NO_MARK, "terminal term rtu dtu gateway client peer session 终端 集中器 网关 客户端")
learn(MASTER_WORD, NO_MARK, "master host pc server fep 主站 主机 上位机 前置机 服务器")
learn(TIME_WORD, NO_MARK, "time ts timestamp 时间 时间戳")
learn(DIRECTION_WORD, NO_MARK, "dir direction 方向")
learn(LEVEL_WORD, NO_MARK, "trace debug dbg info inf notice verbose 调试 信息")
learn(SENT_WORD, PLAIN, "resend resending resent retransmit retransmitting 重发 补发", again=True)
learn(LABEL_WORD, NO_MARK, "retry retries attempt", again=True)
learn(OTHER_WORD, NO_MARK, "retrying again 重试 重新 再次", again=True)
learn(OTHER_WORD, NO_MARK, "收发 发现 发生 触发 开发 转发 回收 抄读")  # their characters would pass for marks


cdef Text read_word(Text text, Word* word) noexcept nogil:
    """One word: letters up to the next capital of camelCase, a known Chinese word, or else one Chinese character."""
    cdef size_t size = 0
    if is_hanzi(text[0]):
        while size < LONGEST_WORD * HANZI_SIZE and is_hanzi(text[size]):
            size += HANZI_SIZE
        while size > HANZI_SIZE and not word_slot(hash_of(text, size)).hash:
            size -= HANZI_SIZE
    else:
        while is_capital(text[size]):
            size += 1
        if size > 1 and is_letter(text[size]) and is_letter(text[size + 1]):
            size -= 1  # TXData
        else:
            while is_letter(text[size]) and not is_capital(text[size]):
                size += 1
    cdef uint64_t hash = hash_of(text, size)
    word[0] = word_slot(hash)[0]
    word.hash = hash
    return text + size
