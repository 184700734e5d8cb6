<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2: Humble and Jazzy. __init__.py gives the reasons. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="gyro_denoise" is_default_profile="true">
    <times>
      <nackSupressionDuration><sec>0</sec><nanosec>20000000</nanosec></nackSupressionDuration>
      <heartbeatPeriod><sec>0</sec><nanosec>250000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
