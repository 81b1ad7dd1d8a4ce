"""The files of satellite navigation: RINEX observations and clocks, and ANTEX."""
