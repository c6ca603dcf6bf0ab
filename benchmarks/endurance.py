"""A long `sheaf fly` on localhost: does any process grow, and how soon does Ctrl-C end them all?"""

import argparse
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from statistics import median
from tempfile import TemporaryDirectory

import psutil
import rig  # noqa: F401
from support.dds import is_alive

FLAT, AGENT_MB, ENDING = 1.05, 100.0, 3.0
_SAMPLES = 120


def name_of(process):
    words = process.cmdline()
    for flag, kind in (("--agents", "agent"), ("--simulator", "simulator")):
        if flag in words:
            return f"{kind} {words[words.index(flag) + 1]}"
    return "fly"


def watch(fly, seconds, family):
    """Fill ``family`` with each process's name and its (time, MB of RSS) samples."""
    begun = time.monotonic()
    while (now := time.monotonic() - begun) < seconds:
        time.sleep(seconds / _SAMPLES)
        if fly.poll() is not None:
            sys.exit(f"the flight ended by itself after {now:.0f} s, with status {fly.returncode}")
        for process in (fly, *fly.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                samples = family.get(process, ("", []))[1]
                samples.append((now, process.memory_info().rss / 1e6))
                family[process] = name_of(process), samples


def interrupt(fly, processes):
    """Seconds from Ctrl-C until the children had ended, and until `fly` had too."""
    begun, ended = time.monotonic(), {}
    os.killpg(fly.pid, signal.SIGINT)
    while len(ended) < len(processes) and (now := time.monotonic() - begun) < 60:
        ended = {process: now for process in processes if not is_alive(process)} | ended
        time.sleep(0.01)
    times = {process: ended.get(process, float("inf")) for process in processes}
    return max(t for process, t in times.items() if process is not fly), max(times.values())


def report(family, seconds):
    """Early is the second tenth of the flight, when start-up is over, and late is the last."""
    print(f"{'process':<24}{'early MB':>9}{'late MB':>9}{'late/early':>12}{'peak MB':>9}")
    ratios, peaks = [], []
    for name, samples in family.values():
        early = median(size for now, size in samples if 0.1 <= now / seconds < 0.2)
        late = median(size for now, size in samples if now / seconds >= 0.9)
        peak = max(size for _, size in samples)
        print(f"{name:<24}{early:9.1f}{late:9.1f}{late / early:12.3f}{peak:9.1f}")
        ratios.append(late / early)
        if name.startswith("agent"):
            peaks.append(peak)
    return max(ratios), max(peaks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="moving_uav")
    parser.add_argument("--minutes", type=float, default=20.0, help="length of the flight (20)")
    arguments = parser.parse_args()
    if not 0.5 <= arguments.minutes < float("inf"):
        parser.error("--minutes must be at least 0.5")
    seconds, family = 60 * arguments.minutes, {}
    with TemporaryDirectory() as folder:
        words = ["fly", arguments.scenario, "--duration", str(seconds + 120), "--out", folder]
        fly = psutil.Popen(
            [sys.executable, "-m", "sheaf_coordination", *words],
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            # A shell leaves Ctrl-C ignored in a job that it puts in the background.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            watch(fly, seconds, family)
            family = {process: entry for process, entry in family.items() if is_alive(process)}
            nodes, everything = interrupt(fly, list(family))
        finally:
            for process in (*family, fly):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            fly.wait()
    growth, peak = report(family, seconds)
    results = (
        (f"worst late/early memory over {arguments.minutes:g} min", growth, FLAT, ""),
        ("an agent process's peak", peak, AGENT_MB, " MB"),
        (f"Ctrl-C ended the nodes in {nodes:.2f} s, and fly too in", everything, ENDING, " s"),
    )
    for what, value, limit, unit in results:
        verdict = "within" if value <= limit else "MISSES"
        print(f"{what}: {value:.4g}{unit} ({verdict} {limit:g}{unit})")
    return 0 if all(value <= limit for _, value, limit, _ in results) else 1


if __name__ == "__main__":
    sys.exit(main())
