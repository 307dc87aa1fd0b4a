/* PPGFAST_API marks the names that the shared library exports. */
#ifndef PPGFAST_EXPORT_H
#define PPGFAST_EXPORT_H

#if !defined(PPGFAST_SHARED)
#define PPGFAST_API
#elif !defined(_WIN32)
#define PPGFAST_API __attribute__((visibility("default")))
#elif defined(ppgfast_EXPORTS)
#define PPGFAST_API __declspec(dllexport)
#else
#define PPGFAST_API __declspec(dllimport)
#endif

#endif
