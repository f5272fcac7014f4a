# With NCG_UNITY, a target's sources are compiled as one file for each folder, which parses the
# standard headers once a folder. Names in anonymous namespaces must then differ within a folder.
function(ncg_group_by_folder target)
  if(NOT NCG_UNITY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    # A Highway kernel includes its own file once for each SIMD target, so it stays alone.
    file(STRINGS ${source} kernel REGEX "include <hwy/foreach_target.h>")
    if(NOT kernel)
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()
