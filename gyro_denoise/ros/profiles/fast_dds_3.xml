<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 3: Kilted and later. __init__.py gives the reasons. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="gyro_denoise" is_default_profile="true">
    <times>
      <nack_supression_duration><sec>0</sec><nanosec>20000000</nanosec></nack_supression_duration>
      <heartbeat_period><sec>0</sec><nanosec>250000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
