"""The `rdsge` command: parse, call, print."""
