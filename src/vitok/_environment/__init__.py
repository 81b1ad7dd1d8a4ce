"""The world a spacecraft flies in: Earth orientation, ephemerides, gravity, tides, air and shadow."""
