"""`python -m oprisk.cli`."""

from oprisk.cli.app import main

if __name__ == "__main__":
    main()
