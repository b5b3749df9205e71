"""`python -m fishabm`."""

from fishabm.cli.main import main

if __name__ == "__main__":
    main()
