"""``python -m sheaf_coordination VERB``."""

import sys

from sheaf_coordination.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
