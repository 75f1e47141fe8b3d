"""The long comparisons with the papers and with other programs, which `make validate` runs."""
