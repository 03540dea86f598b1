from geopaq.cli import main

raise SystemExit(main())
