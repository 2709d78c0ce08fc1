// The C library being bound. It knows nothing of Python.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

enum { SENSOR_FAILED = -1, SENSOR_BUSY = -2 };

// Gives a new reading, or SENSOR_FAILED.
typedef int (*sensor_filter)(int reading);

// Each returns 1 if it changed the list.
int sensor_add_filter(sensor_filter filter);
int sensor_remove_filter(sensor_filter filter);

// Passes a reading through each filter in turn.
int sensor_read(int raw);

#ifdef __cplusplus
}
#endif
