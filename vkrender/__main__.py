"""`python -m vkrender`."""

import sys

from vkrender.cli import main

if __name__ == "__main__":
    sys.exit(main())
