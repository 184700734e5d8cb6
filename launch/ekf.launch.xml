<!-- The corrected gyro and wheel odometry, fused by robot_localization. See docs/ekf.md. -->
<launch>
  <arg name="input" default="imu/data_raw" description="Topic of the raw sensor_msgs/Imu"/>
  <arg name="odom" default="odom" description="Topic of the wheels' nav_msgs/Odometry"/>
  <arg name="params_file" default="$(find-pkg-share gyro_denoise)/config/ekf.yaml"
       description="Path of the settings for both nodes"/>
  <arg name="use_sim_time" default="false" description="true follows /clock"/>
  <arg name="panel" default="false" description="true also opens the live panel"/>

  <group>
    <set_remap from="odom" to="$(var odom)"/>

    <include file="$(find-pkg-share gyro_denoise)/launch/denoise.launch.py">
      <arg name="input" value="$(var input)"/>
      <arg name="params_file" value="$(var params_file)"/>
      <arg name="use_sim_time" value="$(var use_sim_time)"/>
      <arg name="panel" value="$(var panel)"/>
      <arg name="respawn" value="true"/>
    </include>

    <node pkg="robot_localization" exec="ekf_node" name="ekf_filter_node" output="screen">
      <param from="$(var params_file)"/>
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
  </group>
</launch>
