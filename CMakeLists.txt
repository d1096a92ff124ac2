cmake_minimum_required(VERSION 3.20)
project(seaair_tracker)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# CMake will not export NumPy's headers from a virtual environment that is inside the checkout.
get_target_property(includes ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
if(includes)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py
    PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${includes}>")
endif()

# The generator has already declared a Python package of this name, so ours is laid over it.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN "*.pyc" EXCLUDE)

file(GLOB data RELATIVE ${PROJECT_SOURCE_DIR} config gazebo launch)
install(DIRECTORY ${data} DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

function(install_script name module arguments)
  file(CONFIGURE OUTPUT scripts/${name} CONTENT
    "#!${Python3_EXECUTABLE}\nfrom ${module} import main\n\nraise SystemExit(main(${arguments}))\n")
  file(CHMOD ${PROJECT_BINARY_DIR}/scripts/${name} PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  foreach(destination ${ARGN})
    install(PROGRAMS ${PROJECT_BINARY_DIR}/scripts/${name} DESTINATION ${destination})
  endforeach()
endfunction()

install_script(seaair ${PROJECT_NAME}.cli.main "" bin lib/${PROJECT_NAME})

# Each module in nodes/ that has a main() is an executable.
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_NAME}/nodes/[a-z]*.py)
foreach(module ${modules})
  file(STRINGS ${module} has_main REGEX "^def main\\(")
  if(has_main)
    get_filename_component(node ${module} NAME_WE)
    install_script(${node} ${PROJECT_NAME}.nodes.__main__ "'${node}'" lib/${PROJECT_NAME})
  endif()
endforeach()

if(BUILD_TESTING)
  set(results ${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml)
  ament_add_test(pytest
    COMMAND ${Python3_EXECUTABLE} -m pytest -m "not slow" -p no:cacheprovider
      --junit-xml=${results}
    RESULT_FILE ${results}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
