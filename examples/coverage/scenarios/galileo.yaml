# Galileo, whole.
walker: 56:24/3/1
sma-km: 29600
mask: 5
dop: true
