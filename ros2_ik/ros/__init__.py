"""The nodes, their client and message conversion: the only code that imports ROS.

`environment`, `errors`, `main`, `parameters`, `processes` and `controller_model` can be imported without it.
"""
