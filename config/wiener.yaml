# wiener: for vibration: keeps motion below bandwidth_hz, with the least lag.
# Copy this file and uncomment what you want to change.
# docs/parameters.md lists the settings that all filters share.
/**:
  ros__parameters:
    filter: "wiener"

    # A sensor that never rests can be given its noise; `gyro-denoise allan` measures it.
    # FOG example: 0.012 deg/sqrt(h) at 1 kHz.
    # rate_hz: 1000.0
    # noise_std_rad_s: 0.00011
    # MEMS example: 1.2 deg/sqrt(h) at 200 Hz, with its turn-on bias removed.
    # rate_hz: 200.0
    # noise_std_rad_s: 0.0049
    # remove_bias: true

    # Motion below this is kept and what is above is removed; less than half the sample rate.
    # Allowed: a number from 0.001 to 1000000. Default:
    # bandwidth_hz: 10.0
