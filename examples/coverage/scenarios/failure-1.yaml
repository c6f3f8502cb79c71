# Galileo loses its first satellite. The cone acts like a mask of 15.2 degrees.
walker: 56:24/3/1
sma-km: 29600
cone: 12
pointing: geodetic
failures:
  - satellite: P1S1
