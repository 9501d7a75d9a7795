"""The package's version, which every stored result carries."""

VERSION = "0.1.0"
