format_version: 1
system: two-stage
seed: 3
labels: footswitch
shortest_stride_s: 0.7
longest_stride_s: 2.5
datasets:
  lab: {source: A lab, licence: CC BY 4.0, origin: toe_off}
conditions: {slow: "*_slow_*"}
settings:
  cnn: {steps: 9, adapt_steps: 9, learning_rate: 0.01, weight_decay: 0.5, augmentation: 0.5}
  two-stage: {window_s: 0.2, vote_s: 0.1, sensors: [thigh_right], windows: 99, epochs: 9, patience: 9, batch_size: 9, learning_rate: 0.01}
  dual-head-4: {window_s: 1.0, windows: 99, epochs: 9, patience: 9, batch_size: 9, learning_rate: 0.01}
  shank-ann: {window_s: 0.2, mode_history: false, mode_epochs: 9, mode_patience: 9, mode_batch_size: 9}
  hip-lstm: {window_s: 0.2, windows: 99}
  angle-lstm: {window_s: 0.1, sensors: [shank_right], emg: [emg_right_soleus], epochs: 9}
  angle-forest: {windows: 99, trees: 9, leaves: 9}
