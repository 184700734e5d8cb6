<!-- Two IMUs, each with a filter of its own. Copy the includes into your robot's launch file. -->
<launch>
  <!-- Reads /base/imu/data_raw and publishes /base/imu/data_denoised. -->
  <include file="$(find-pkg-share gyro_denoise)/launch/denoise.launch.py">
    <arg name="namespace" value="base"/>
    <arg name="params_file" value="mems"/>
    <arg name="respawn" value="true"/>
  </include>

  <!-- A driver with a topic name of its own. Nothing carries over from the include above. -->
  <include file="$(find-pkg-share gyro_denoise)/launch/denoise.launch.py">
    <arg name="name" value="camera_denoise"/>
    <arg name="input" value="/camera/imu"/>
    <arg name="output" value="/camera/denoised_imu"/>
    <arg name="respawn" value="true"/>
  </include>
</launch>
