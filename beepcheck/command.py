"""`beepcheck NAME …` runs the module of that name."""

import sys
from collections.abc import Sequence
from importlib import import_module

from beepcheck import __version__
from beepcheck.packages import import_own_packages
from beepcheck.startup import report

COMMANDS = {
    "bmc": ("verify.bmc", "check every run up to a depth, with Z3"),
    "prove": ("verify.prove", "prove properties for every depth, and every size"),
    "exact": ("verify.exact", "compute exact probabilities and expected times"),
    "risk": ("verify.risk", "bound the chance of a violation on every graph"),
    "fuzz": ("verify.fuzz", "hunt for failures and slow cases on larger networks"),
    "same": ("verify.same", "decide whether two algorithms behave alike"),
    "run": ("simulate.run", "simulate many trials on one network"),
    "sweep": ("simulate.sweep", "simulate a grid of sizes, and fit the growth"),
    "compare": ("simulate.compare", "put algorithms side by side on the same graphs"),
    "lowerbound": ("simulate.lowerbound", "run the lower bound's adversary on an algorithm"),
    "claims": ("verify.claims", "audit the paper, claim by claim"),
    "replay": ("simulate.replay", "play a saved trace again"),
    "export": ("verify.export", "write PRISM, SMT-LIB, DIMACS or ITF"),
    "diagram": ("verify.diagram", "draw an algorithm's state diagram"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        import_own_packages()
        code = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return code
    except (Exception, KeyboardInterrupt) as error:  # before the command has its own handler
        return report(error)


def _dispatch(arguments: list[str]) -> int:
    from models.base.errors import unknown_name

    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        listed = "".join(f"  {key:<12}{purpose}\n" for key, (_, purpose) in COMMANDS.items())
        print(f"usage: beepcheck COMMAND [--help] ...\n\n{listed}")
        print("Start with: beepcheck bmc --algo synch --nodes 5")
        return 0
    if name == "--version":
        print(f"beepcheck {__version__}")
        return 0
    if name not in COMMANDS:
        print(f"error: {unknown_name('command', name, COMMANDS)}", file=sys.stderr)
        return 2
    return int(import_module(COMMANDS[name][0]).main(arguments[1:]))
