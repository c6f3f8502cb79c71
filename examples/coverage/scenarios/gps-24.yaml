# GPS with the least number of satellites that it promises.
walker: 55:24/6/1
sma-km: 26561.76
mask: 5
