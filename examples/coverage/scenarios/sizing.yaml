# How many satellites does each of Galileo's planes need? Global coverage takes 6.
# Staying green, whole or in these cases, takes 8.
walker: 56:24/3/1
sma-km: 29600
mask: 5
sizing:
  per_plane: [4, 5, 6, 7, 8, 9, 10]
  global_percent: 100
  green_percent: 100
  cases:
    - name: one lost
      failures: [{satellite: P1S1}]
    - name: two lost
      failures: [{satellite: P1S1}, {satellite: P2S2}]
    # The paper names these satellites, but not the times.
    - name: four outages
      failures:
        - {satellite: P1S1, after: 1h, for: 2h}
        - {satellite: P1S2, after: 4h, for: 2h}
        - {satellite: P2S3, after: 7h, for: 2h}
        - {satellite: P3S2, after: 10h, for: 2h}
