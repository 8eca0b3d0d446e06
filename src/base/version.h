/* The one place that has the version. The Makefile reads it for the package. */
#ifndef BASE_VERSION_H
#define BASE_VERSION_H

#define FIELDTOP_VERSION "1.0.0"

#endif
