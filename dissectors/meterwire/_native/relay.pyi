from meterwire._native.record import Consumer
from meterwire._native.span import Sink

class Relay(Consumer):
    def __init__(self, sink: Sink) -> None: ...
