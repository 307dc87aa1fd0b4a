find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
ppgfast_configure(_core)
target_link_libraries(_core PRIVATE ppgfast::ppgfast)
if(NOT MSVC)
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O2>) # no inner loop lives here
endif()
if(PPGFAST_CORE_FOLDER) # `make dev` builds the core beside the Python sources
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PPGFAST_CORE_FOLDER})
endif()
install(TARGETS _core DESTINATION ppgfast/_engine)
