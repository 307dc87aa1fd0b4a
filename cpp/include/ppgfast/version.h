/* The one source of the version: CMake and the Python package both read it from here. */
#ifndef PPGFAST_VERSION_H
#define PPGFAST_VERSION_H

#define PPGFAST_VERSION "0.1.0"

#endif
