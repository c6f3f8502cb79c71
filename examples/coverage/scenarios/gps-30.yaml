# GPS as the paper has it: 30 satellites in 6 planes, at half a sidereal day.
walker: 55:30/6/1
sma-km: 26561.76
mask: 5

# The civil signal on L1, with typical figures rather than any one satellite's.
link:
  frequency_mhz: 1575.42
  power_dbw: 14.3
  transmit_gain_dbi: 13.5
  line_loss_db: 1
  noise_temperature_k: 290
  bandwidth_mhz: 2.046
  bit_rate: 50
  modulation: BPSK
  receiver: {lat_deg: 45, lon_deg: 9}
  rain_mm_h: 35
  vertical_tec_units: 50
  peak_electron_density: 3e12
  field_microtesla: 50
