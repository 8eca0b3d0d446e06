/* What every libFuzzer target defines. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h> /* abort() is how a target reports a wrong result */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
