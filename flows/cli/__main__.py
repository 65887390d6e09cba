"""`python -m flows.cli` is the `koma` command."""

from flows.cli import main

if __name__ == "__main__":
    main()
