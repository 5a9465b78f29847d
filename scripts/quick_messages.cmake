# setup.sh includes this in each CMake project. Most of the build of a message package is spent on parsing the same
# headers for every message, so each library is compiled as one file where its generated code allows that.
function(share_headers)
  set(prefix ${PROJECT_NAME}__rosidl)
  if(NOT TARGET ${prefix}_generator_c)
    return()
  endif()
  foreach(library generator_py typesupport_c typesupport_cpp typesupport_fastrtps_c typesupport_fastrtps_cpp
          typesupport_introspection_c)
    set_target_properties(${prefix}_${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
  target_compile_options(${prefix}_typesupport_fastrtps_cpp PRIVATE -Wno-redundant-decls)
  # As one file, this one would use a nested message's template before it is specialised.
  target_precompile_headers(${prefix}_typesupport_introspection_cpp PRIVATE
                            <algorithm> <array> <memory> <stdexcept> <string> <vector>)
endfunction()

cmake_language(DEFER CALL share_headers)
