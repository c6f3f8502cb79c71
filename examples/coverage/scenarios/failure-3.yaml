# The first satellite is out for 20 minutes. The paper does not say when.
walker: 56:24/3/1
sma-km: 29600
cone: 12
pointing: simulated
failures:
  - {satellite: P1S1, after: 2h, for: 20m}

# The paper gives no body, gains or starting errors. These are invented, of about
# Galileo's size, with the paper's lever of a tenth of the length.
attitude:
  size_m: [2.7, 1.1, 1.2]
  mass_kg: 700
  centre_of_mass_m: [0.27, 0, 0]
  specular: 0.3
  diffuse: 0.2
  dipole_a_m2: [1, 1, 1]
  torques: [gravity, drag, radiation, magnetic]
  roll_pitch_yaw_deg: [0.2, -0.2, 5]
  proportional_gain: 0.00005
  derivative_gain: 0.02
  wheel_torque_n_m: 0.1
  wheel_momentum_n_m_s: 12
