# The smallest pattern at Galileo's height that stays global after the worst double loss.
walker: 56:24/3/1
sma-km: 29600
mask: 5
points: 2000
step: 5m
sizing:
  per_plane: [4, 5, 6, 7, 8]
  planes: [3, 4, 6]
  phasings: [1, 2]
  inclinations_deg: [56, 64]
  global_percent: 100
  cases:
    - {name: worst two, worst: 2}
