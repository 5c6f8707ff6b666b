from gpufractal.cli.main import main

main()
