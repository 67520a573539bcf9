import sys

from verify.same import main

sys.exit(main())
