# The first step of the paper's sizing: global coverage alone, without failures, takes 6 per plane.
walker: 56:24/3/1
sma-km: 29600
mask: 5
sizing:
  per_plane: [4, 5, 6, 7, 8, 9, 10]
  global_percent: 100
