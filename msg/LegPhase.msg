# One leg's place in its stride. NaN stands for no estimate.

# 0 to 1, linear in time.
float64 phase
# Strides a second.
float64 rate
# The phase expected 200 ms later.
float64 ahead
# 0 to 1: the chance that the phase is within a tenth of a stride.
float64 confidence
