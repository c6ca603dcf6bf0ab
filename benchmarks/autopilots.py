"""Flights on real PX4 and ArduCopter, and on Crazyswarm2's simulator. test/support/field*.py say
what they need, and each runs in a network namespace of its own.

`cpu` also needs SHEAF_RELEASE, a checkout of the version to compare with.

python benchmarks/autopilots.py field_day --link mavlink px4 arducopter --times 5
"""

import argparse
import json
import sys

import rig  # noqa: F401
from support import field_crazyflies, field_firmware
from support.field_flights import FLIGHTS, fly


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flights", nargs="+", choices=FLIGHTS)
    parser.add_argument("--link", nargs="+", choices=field_firmware.LINKS, default=["mavlink"])
    parser.add_argument("--times", type=int, default=1)
    arguments = parser.parse_args()
    failures = 0
    for name in arguments.flights:
        for link in ["sim"] if name == "crazyflies" else arguments.link:
            reason = field_crazyflies.why_not() if link == "sim" else field_firmware.why_not(link)
            if reason:
                sys.exit(f"{name} over {link} {reason}")
            for _ in range(arguments.times):
                try:
                    print(name, link, json.dumps(fly(name, link)), flush=True)
                except AssertionError as error:
                    failures += 1
                    print(name, link, "FAILED", error, flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
