"""Print the tables of the docs: `python benchmarks/run.py [topic ...]`.

A topic is a module `bench_<topic>.py` beside this one, with a function `main`.
"""

import argparse
import importlib
from pathlib import Path

import eigkit


def main() -> None:
    files = sorted(Path(__file__).parent.glob("bench_*.py"))
    known = [path.stem.removeprefix("bench_") for path in files]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(known)}; default: all")
    topics = parser.parse_args().topics or known
    if unknown := sorted(set(topics) - set(known)):
        parser.error(f"unknown topic {unknown[0]!r}; choose from {', '.join(known)}")
    eigkit.show_config()
    for topic in topics:
        importlib.import_module(f"bench_{topic}").main()


if __name__ == "__main__":
    main()
