name: ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    container: ros:${{ matrix.distro }}-ros-base
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/gyro_denoise
      - name: Install dependencies
        run: |
          apt-get update
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths src --ignore-src --rosdistro ${{ matrix.distro }}
          apt-get install -y make python3-venv
      - name: Build as docs/install.md says
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          src/gyro_denoise/.ci/build_by_the_manual
      - name: Test, launch files included
        run: |
          source install/setup.bash
          GYRO_DENOISE_LONG=1 make -C src/gyro_denoise test ARGS="-m 'not long'"
