"""The command ``eigkit``, which is also ``python -m eigkit``."""

import os
import sys


def main() -> int:
    """Import only the subcommand that is asked for, so that a program under ``run`` starts soon."""
    if sys.argv[1:2] == ["run"]:
        from ._tools import run

        return run.main(sys.argv[2:])
    from ._tools import cli

    return cli.main()


if __name__ == "__main__":
    if sys.path[0] == os.getcwd():  # The user's modules must not stand in for the standard ones.
        del sys.path[0]
    sys.exit(main())
