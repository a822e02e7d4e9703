# What it takes to build against the ROS wheels from PyPI. Neither macro changes a build against a distribution.

# Nothing is sourced with the wheels, so take the ROS prefix from where Python finds ament_package.
macro(ros_wheels_find_prefix)
  if("$ENV{AMENT_PREFIX_PATH}" STREQUAL "")
    find_package(Python3 REQUIRED COMPONENTS Interpreter)
    execute_process(
      COMMAND "${Python3_EXECUTABLE}" -c
              "import ament_package, pathlib; print(pathlib.Path(ament_package.__file__).parents[4])"
      OUTPUT_VARIABLE _ros_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(NOT IS_DIRECTORY "${_ros_prefix}/share/ament_index")
      message(FATAL_ERROR "No ROS 2 found: source a distribution, or build this folder with pip.")
    endif()
    set(ENV{AMENT_PREFIX_PATH} "${_ros_prefix}")
    list(PREPEND CMAKE_PREFIX_PATH "${_ros_prefix}")
  endif()
endmacro()

# The wheels' targets name include folders of the machine that built them, and CMake stops on a missing one.
function(ros_wheels_drop_missing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      foreach(folder IN LISTS folders)
        if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
          list(REMOVE_ITEM folders "${folder}")
        endif()
      endforeach()
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endfunction()
