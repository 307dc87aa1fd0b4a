# Puts the page and ppgfast.js, which holds the WebAssembly, in one folder.
add_executable(web bridge.c)
set_target_properties(web PROPERTIES OUTPUT_NAME ppgfast)
target_link_libraries(web PRIVATE ppgfast::ppgfast)
target_link_options(web PRIVATE -sMODULARIZE -sEXPORT_NAME=loadPpgfast -sENVIRONMENT=web
                                -sSINGLE_FILE -sALLOW_MEMORY_GROWTH -sFILESYSTEM=0 --no-entry)
foreach(file index.html monitor.js page.js)
  configure_file(${file} ${file} COPYONLY)
endforeach()
