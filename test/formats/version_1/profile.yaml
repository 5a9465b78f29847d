format_version: 1
description: One burst of extension
joint: hip
origin: toe_off
body_mass_kg: 80
modes:
  level_walk:
    peak_nm: 4
    opposing_share: 0.3
    gaussians:
    - {height: -2, centre: 0.95, width: 0.1}
