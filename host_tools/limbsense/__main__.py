import sys

from limbsense.cli import main

sys.exit(main())
