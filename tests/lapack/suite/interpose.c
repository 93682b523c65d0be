/* Preloaded into one of LAPACK's test programs, this library takes the Fortran names of eigkit's
 * routines, so that the tests and LAPACK's own drivers both reach them. run.py writes routines.h,
 * which has a line ROUTINE(name, parameters, arguments) for each. */
#include <Python.h>

void xerbla_(const char *name, const int *position, size_t length);

typedef void (*Routine)();

static Routine find(const char *name) {
    PyObject *module = PyImport_ImportModule("eigkit.cython_lapack");
    PyObject *table = module ? PyObject_GetAttrString(module, "__pyx_capi__") : NULL;
    PyObject *capsule = table ? PyMapping_GetItemString(table, name) : NULL;
    if (!capsule) {
        PyErr_Print();
        exit(EXIT_FAILURE);
    }
    return (Routine)PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
}

/* eigkit reports a bad argument only in INFO, but the tests of error exits listen at XERBLA. */
static void tell_xerbla(const char *name, int info) {
    char upper[8] = {0};
    for (size_t i = 0; name[i]; i++) upper[i] = Py_TOUPPER(name[i]);
    xerbla_(upper, &(int){-info}, strlen(upper));
}

#define ROUTINE(name, parameters, arguments)         \
    static void (*name##_address) parameters;        \
    static long name##_calls;                        \
    void name##_ parameters {                        \
        name##_calls++;                              \
        name##_address arguments;                    \
        if (*info < 0) tell_xerbla(#name, *info);    \
    }
#include "routines.h"
#undef ROUTINE

__attribute__((constructor)) static void start_python(void) {
    unsetenv("LD_PRELOAD");  /* for any process that the imports start */
    Py_InitializeEx(0);
#define ROUTINE(name, parameters, arguments) name##_address = (void (*) parameters)find(#name);
#include "routines.h"
#undef ROUTINE
}

__attribute__((destructor)) static void report_calls(void) {
#define ROUTINE(name, parameters, arguments) fprintf(stderr, "calls %s %ld\n", #name, name##_calls);
#include "routines.h"
}
