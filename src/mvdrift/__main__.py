import sys

from mvdrift.cli.main import main

sys.exit(main())
