"""The layers of Modbus."""

from meterwire.layers.protocols.modbus.frame import ModbusRTU, ModbusTCP

__all__ = ["ModbusRTU", "ModbusTCP"]
