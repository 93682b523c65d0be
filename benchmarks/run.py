"""Print the tables of the docs and draw their pictures: `python benchmarks/run.py [topic ...]`.

A topic is a module `bench_<topic>.py` beside this one, with a function `main`. Each runs in a new
process, so that no library's threads outlast their topic. Its output is kept in build/benchmarks.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

from tables import OUTPUT, write_tables

HERE = Path(__file__).resolve().parent
TOPICS = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
# These fit the table of costs or search for slow cases, and supply nothing to the docs.
BY_NAME_ONLY = ["cliffs", "crossovers", "planner", "zero_finders"]


def run(topic: str) -> bool:
    """Show the output as it comes, and keep it if the topic runs to its end."""
    command = [sys.executable, "-uXutf8", "-c", f"import bench_{topic}; bench_{topic}.main()"]
    lines, start = [], time.perf_counter()
    print(f"\n## {topic}", flush=True)
    with subprocess.Popen(command, cwd=HERE, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    print(f"\nThe topic {topic} took {time.perf_counter() - start:.0f} s.")
    if process.returncode == 0:
        OUTPUT.mkdir(parents=True, exist_ok=True)
        (OUTPUT / f"{topic}.md").write_text("".join(lines), encoding="utf-8")
    return process.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choices = f"any of {', '.join(TOPICS)}; default: all but {', '.join(BY_NAME_ONLY)}"
    parser.add_argument("topics", nargs="*", help=choices)
    parser.add_argument("--write", action="store_true", help="put the new tables into the docs")
    options = parser.parse_args()
    if unknown := sorted(set(options.topics) - set(TOPICS)):
        parser.error(f"unknown topic {unknown[0]!r}; choose from {', '.join(TOPICS)}")
    faults = []
    for topic in options.topics or [topic for topic in TOPICS if topic not in BY_NAME_ONLY]:
        if not run(topic):
            faults.append(f"The topic {topic} failed.")
        elif options.write and topic not in BY_NAME_ONLY:
            faults += write_tables(topic)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
