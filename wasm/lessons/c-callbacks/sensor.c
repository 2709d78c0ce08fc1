#include "sensor.h"

enum { MOST_FILTERS = 8 };

static sensor_filter filters[MOST_FILTERS];
static int count, busy;

int sensor_add_filter(sensor_filter filter) {
    if (busy || count == MOST_FILTERS)
        return 0;
    filters[count++] = filter;
    return 1;
}

int sensor_remove_filter(sensor_filter filter) {
    int at = 0;
    while (at < count && filters[at] != filter)
        ++at;
    if (busy || at == count)
        return 0;
    for (--count; at < count; ++at)
        filters[at] = filters[at + 1];
    return 1;
}

int sensor_read(int raw) {
    if (busy)
        return SENSOR_BUSY;
    busy = 1;
    for (int i = 0; i < count && raw != SENSOR_FAILED; ++i)
        raw = filters[i](raw);
    busy = 0;
    return raw;
}
