"""`python -m ppgfast` runs the command line."""

from ppgfast.cli.main import main

if __name__ == "__main__":
    main()
