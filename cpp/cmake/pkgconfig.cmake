# Writes and installs ppgfast.pc. Its paths start from its own folder, so the install can be moved.
set(pc_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_includedir ${pc_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})

if(BUILD_SHARED_LIBS)
  set(pc_cflags -DPPGFAST_SHARED)
else()
  # A C compiler does not link the C++ runtime by itself.
  set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
  list(TRANSFORM runtime PREPEND -l)
  list(APPEND runtime ${CMAKE_THREAD_LIBS_INIT})
  if(EMSCRIPTEN)
    list(APPEND runtime -fexceptions)
  endif()
  list(JOIN runtime " " pc_libs)
endif()

configure_file(${CMAKE_CURRENT_LIST_DIR}/ppgfast.pc.in ppgfast.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ppgfast.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
