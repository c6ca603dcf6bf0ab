"""Reads the verb, runs it, and turns a failure into one line and an exit status."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from sheaf_coordination import __version__
from sheaf_coordination.errors import InputError, SheafError, suggest

# Each verb is a module with add_arguments(parser) and run(arguments) -> exit status.
VERBS = {
    "new": "write a ready-to-fly scenario file",
    "check": "validate a scenario and explain its design",
    "simulate": "run Algorithm 1 in ticks, with no vehicles",
    "fly": "fly a scenario with real ROS 2 nodes, or in virtual time",
    "plot": "draw a recorded flight",
    "doctor": "inspect the live ROS graph before a flight",
    "takeoff": "arm the drones and climb",
    "engage": "hand drones over to the formation",
    "hold": "stop drones where they are",
    "goto": "fly the formation's target to a point",
    "land": "spread the drones that are stacked, and land",
    "status": "show each drone's state, links and error",
    "dismiss": "have a fleet forget a drone that has fallen silent",
    "reshape": "move a flying fleet to another scenario",
    "reproduce": "run the paper's four experiments",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 ran but did not converge or failed, 2 bad input."""
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except SheafError as error:
        print("sheaf: " + " ".join(str(error).splitlines()), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"sheaf: {where}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sheaf: interrupted", file=sys.stderr)
        return 1


def _run(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print("usage: sheaf VERB [--help]\n")
        print("\n".join(f"  {verb:<10} {summary}" for verb, summary in VERBS.items()))
        return 0 if words else 2
    if words[0] == "--version":
        print(__version__)
        return 0
    # Before the slow imports: a hold that is given after this moment beats the verb's order.
    verb, arguments = words[0], argparse.Namespace(typed_at=time.monotonic())
    if verb not in VERBS:
        raise InputError(f"unknown verb {verb!r}; {suggest(verb, VERBS)}")
    module = import_module(f"sheaf_coordination.cli.verbs.{verb}")
    parser = _Parser(prog=f"sheaf {verb}", description=VERBS[verb], allow_abbrev=False)
    module.add_arguments(parser)
    return module.run(parser.parse_args(words[1:], arguments))
