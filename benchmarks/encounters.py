"""Seeded random encounters with one fault each, in virtual time, judged by true positions.

`python benchmarks/encounters.py [COUNT [FIRST_SEED]]`; test/support/encounters.py has the method.
"""

import sys
from multiprocessing import Pool

import rig  # noqa: F401
from support.encounters import FAULTS, fly


def main(count=1000, first=0):
    with Pool() as pool:
        outcomes = pool.map(fly, range(first, first + count), chunksize=5)
    print(
        "fault        runs  closest/min_separation  breaches  unavoidable  fly-aways  false alarms"
    )
    for fault in dict.fromkeys(FAULTS):
        own = [outcome for outcome in outcomes if outcome.fault == fault]
        closest = min((outcome.closest for outcome in own), default=float("nan"))
        print(
            f"{fault:<11}{len(own):>6}{closest:>24.2f}{sum(o.closest < 1 for o in own):>10}"
            f"{sum(o.unavoidable for o in own):>13}{sum(bool(o.fly_aways) for o in own):>11}"
            f"{sum(bool(o.false_alarms) for o in own):>14}"
        )
    bad = [o for o in outcomes if o.closest < 1 or o.fly_aways or o.false_alarms]
    for outcome in bad:
        print(outcome)
    return 1 if bad else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
