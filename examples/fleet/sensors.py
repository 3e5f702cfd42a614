#!/usr/bin/env python3
"""Stands in for the sensors of fleet.yaml: appends synthetic readings to readings/ID/log.csv."""

import argparse
import random
import time
from pathlib import Path

HEADER = "signal_mv,temperature_c,reference_ppm\n"
# Each place has its own climate, so no sensor alone can tell the effect of temperature well.
TEMPERATURES_C = {"roof": 28.0, "yard": 18.0, "gate": 12.0, "dock": 4.0}
READINGS_A_SECOND = 20


def reading(sensor: str, number: int) -> str:
    """The same row every time. With age the gain rises and the offset falls."""
    noise = random.Random(f"{sensor} {number}")
    age_minutes = number / READINGS_A_SECOND / 60
    signal_mv = noise.uniform(10, 90)
    temperature_c = noise.gauss(TEMPERATURES_C[sensor], 2)
    gain, offset = 2 + 0.2 * age_minutes, 5 - 4 * age_minutes
    ppm = offset + gain * signal_mv - 0.3 * temperature_c + noise.gauss(0, 0.5)
    return f"{signal_mv:.3f},{temperature_c:.2f},{ppm:.3f}\n"


def append_readings(folder: Path, sensor: str, count: int) -> None:
    """Goes on from the rows that the file has."""
    log = folder / sensor / "log.csv"
    if not log.exists():
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(HEADER)
    taken = log.read_text().count("\n") - 1
    with log.open("a") as file:
        file.writelines(reading(sensor, taken + k) for k in range(count))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="how long the sensors run")
    parser.add_argument("--at-once", action="store_true", help="do not wait between readings")
    arguments = parser.parse_args()
    for _ in range(arguments.seconds):
        for sensor in TEMPERATURES_C:
            append_readings(Path(__file__).parent / "readings", sensor, READINGS_A_SECOND)
        if not arguments.at_once:
            time.sleep(1)


if __name__ == "__main__":
    main()
