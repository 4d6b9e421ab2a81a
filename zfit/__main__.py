"""``python -m zfit``."""

from zfit.cli import main

if __name__ == "__main__":
    main()
