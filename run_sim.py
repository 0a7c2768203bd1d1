"""Run fairride from a checkout: the same program as the ``fairride`` command."""

from fairride.cli import main

if __name__ == "__main__":
    main()
