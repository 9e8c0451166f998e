"""``python -m pvframe``."""

import sys

from pvframe._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
