from respfast.cli.main import main

raise SystemExit(main())
