"""``python -m bio_supertree``."""

from bio_supertree.cli.main import main

if __name__ == "__main__":
    main()
