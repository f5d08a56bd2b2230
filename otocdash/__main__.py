import sys

from otocdash.cli import main

sys.exit(main())
