"""The `ros2_ik` command: one module for each subcommand, with its plots and its browser viewer."""
