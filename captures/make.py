"""Writes the samples, beside this script or into the folder given. Each run gives the same bytes."""

import sys
from pathlib import Path

import buses
import generations
import local_buses
import stations

SAMPLES = {
    "station.pcapng": stations.healthy,
    "faults.pcapng": stations.faulty,
    "generations.pcapng": generations.mixed,
    "dlt645.log": buses.meters,
    "modbus.log": buses.modbus_meter,
    "gdw3762.log": local_buses.module,
    "cjt188.log": local_buses.water_and_heat,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, make in SAMPLES.items():
        (folder / name).write_bytes(make())
