"""The layers of Modbus."""

from meterwire.layers.protocols.modbus.frame import ModbusASCII, ModbusRTU, ModbusTCP

__all__ = ["ModbusASCII", "ModbusRTU", "ModbusTCP"]
