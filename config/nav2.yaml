# Nav2 and slam_toolbox, as navigation.launch.py starts them. It fills in each name after a dollar
# sign from the robot. To change a value, give it under the same keys in your `params_file`.
/**/lifecycle_manager:
  ros__parameters:
    autostart: true
    node_names: $managed
    bond_timeout: 10.0

/**/slam_toolbox:
  ros__parameters:
    use_lifecycle_manager: true
    map_frame: $map
    odom_frame: $odom
    base_frame: $base
    scan_topic: $scan
    map_name: $map_topic
    resolution: 0.05
    map_update_interval: 2.0
    max_laser_range: 12.0
    minimum_travel_distance: 0.2
    minimum_travel_heading: 0.2
    transform_timeout: 0.3

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 1.0
    odom_topic: odom
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.2
      movement_time_allowance: $patience_s
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.15
      yaw_goal_tolerance: 0.25
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: $speed_m_s
      min_approach_linear_velocity: $slow_m_s
      regulated_linear_scaling_min_speed: $slow_m_s
      lookahead_dist: $look_ahead_m
      rotate_to_heading_angular_vel: $turn_rad_s
      # The cpg limits accelerations itself. A second limit, from the measured speed, would stall.
      max_angular_accel: 20.0
      transform_tolerance: 0.3

/**/local_costmap/local_costmap:
  ros__parameters:
    global_frame: $odom
    robot_base_frame: $base
    footprint: $footprint
    update_frequency: 5.0
    publish_frequency: 2.0
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.05
    initial_transform_timeout: 300.0
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer: &obstacles
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: $scan
        data_type: LaserScan
        clearing: true
        marking: true
        inf_is_valid: true
        min_obstacle_height: 0.05  # a body that rocks points its lidar at the floor
        max_obstacle_height: 2.0
    inflation_layer: &inflation
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: $inflation_m
      cost_scaling_factor: 3.0

/**/global_costmap/global_costmap:
  ros__parameters:
    global_frame: $map
    robot_base_frame: $base
    footprint: $footprint
    update_frequency: 1.0
    publish_frequency: 1.0
    rolling_window: $rolling
    width: 20
    height: 20
    resolution: 0.05
    track_unknown_space: true
    initial_transform_timeout: 300.0
    plugins: $layers
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
      map_topic: $map_topic
    obstacle_layer: *obstacles
    inflation_layer: *inflation

/**/planner_server:
  ros__parameters:
    expected_planner_frequency: 1.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      allow_unknown: true

/**/behavior_server:
  ros__parameters:
    local_frame: $odom
    global_frame: $map
    robot_base_frame: $base
    max_rotational_vel: $turn_rad_s
    min_rotational_vel: $slow_rad_s

/**/bt_navigator:
  ros__parameters:
    global_frame: $map
    robot_base_frame: $base
    odom_topic: odom
    default_server_timeout: 1000
    wait_for_service_timeout: 10000
