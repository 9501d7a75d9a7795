"""`python -m reflexive_dsge` is `rdsge`."""

from reflexive_dsge.cli.main import main

if __name__ == "__main__":
    main()
