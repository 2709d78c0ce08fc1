// OpenMP's functions, as they answer in a program with one thread.
// _OPENMP stays undefined and the pragmas are ignored, so every loop runs serially.
#pragma once

typedef struct {
    int held;
} omp_lock_t;
typedef struct {
    int depth;
} omp_nest_lock_t;

typedef enum omp_sched_t {
    omp_sched_static = 1,
    omp_sched_dynamic,
    omp_sched_guided,
    omp_sched_auto
} omp_sched_t;

typedef enum omp_proc_bind_t {
    omp_proc_bind_false,
    omp_proc_bind_true
} omp_proc_bind_t;

#define BINDLAB_ANSWER(name, value)                                                    \
    static inline int omp_##name(void) {                                               \
        return value;                                                                  \
    }
#define BINDLAB_IGNORE(name)                                                           \
    static inline void omp_##name(int value) {                                         \
        (void)value;                                                                   \
    }

// A program may declare these again, as the C functions that they are elsewhere.
#ifdef __cplusplus
extern "C" {
#endif

BINDLAB_ANSWER(get_num_threads, 1)
BINDLAB_ANSWER(get_max_threads, 1)
BINDLAB_ANSWER(get_num_procs, 1)
BINDLAB_ANSWER(get_thread_limit, 1)
BINDLAB_ANSWER(get_num_teams, 1)
BINDLAB_ANSWER(get_supported_active_levels, 1)
BINDLAB_ANSWER(get_max_active_levels, 1)
BINDLAB_ANSWER(is_initial_device, 1)
BINDLAB_ANSWER(get_thread_num, 0)
BINDLAB_ANSWER(get_team_num, 0)
BINDLAB_ANSWER(in_parallel, 0)
BINDLAB_ANSWER(in_final, 0)
BINDLAB_ANSWER(get_dynamic, 0)
BINDLAB_ANSWER(get_nested, 0)
BINDLAB_ANSWER(get_level, 0)
BINDLAB_ANSWER(get_active_level, 0)
BINDLAB_ANSWER(get_cancellation, 0)
BINDLAB_ANSWER(get_num_devices, 0)
BINDLAB_ANSWER(get_num_places, 0)
BINDLAB_ANSWER(get_max_task_priority, 0)
BINDLAB_IGNORE(set_num_threads)
BINDLAB_IGNORE(set_dynamic)
BINDLAB_IGNORE(set_nested)
BINDLAB_IGNORE(set_max_active_levels)

#undef BINDLAB_ANSWER
#undef BINDLAB_IGNORE

static inline int omp_get_ancestor_thread_num(int level) {
    return level == 0 ? 0 : -1;
}
static inline int omp_get_team_size(int level) {
    return level == 0 ? 1 : -1;
}
static inline omp_proc_bind_t omp_get_proc_bind(void) {
    return omp_proc_bind_false;
}
static inline void omp_set_schedule(omp_sched_t kind, int chunk) {
    (void)kind, (void)chunk;
}
static inline void omp_get_schedule(omp_sched_t *kind, int *chunk) {
    *kind = omp_sched_static;
    *chunk = 0;
}

static inline void omp_init_lock(omp_lock_t *lock) {
    lock->held = 0;
}
static inline void omp_destroy_lock(omp_lock_t *lock) {
    (void)lock;
}
static inline void omp_set_lock(omp_lock_t *lock) {
    lock->held = 1;
}
static inline void omp_unset_lock(omp_lock_t *lock) {
    lock->held = 0;
}
static inline int omp_test_lock(omp_lock_t *lock) {
    return lock->held ? 0 : (lock->held = 1);
}

static inline void omp_init_nest_lock(omp_nest_lock_t *lock) {
    lock->depth = 0;
}
static inline void omp_destroy_nest_lock(omp_nest_lock_t *lock) {
    (void)lock;
}
static inline void omp_set_nest_lock(omp_nest_lock_t *lock) {
    ++lock->depth;
}
static inline void omp_unset_nest_lock(omp_nest_lock_t *lock) {
    --lock->depth;
}
static inline int omp_test_nest_lock(omp_nest_lock_t *lock) {
    return ++lock->depth;
}

// Pyodide's monotonic clock, in milliseconds. Strict C has no other.
double emscripten_get_now(void);

static inline double omp_get_wtime(void) {
    return emscripten_get_now() / 1000;
}
static inline double omp_get_wtick(void) {
    return 0.001;
}

#ifdef __cplusplus
}
#endif
