from collections.abc import Callable

from meterwire._native.record import Consumer

class Parcel:
    def deliver(self, consumer: Consumer) -> None: ...

class Packer(Consumer):
    def __init__(self, consumer: Consumer, exchange: Callable[[Parcel], Parcel]) -> None: ...
    def send(self) -> None: ...
