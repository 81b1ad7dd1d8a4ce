"""Speed beside other programs, and how cost grows. Run them with `make bench`."""
