/* Python declares a tuple's items as an array of one, which the bounds sanitizer would believe. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#undef PyTuple_GET_ITEM
#undef PyTuple_SET_ITEM
#define PyTuple_GET_ITEM(tuple, i) (*(((PyTupleObject *)(tuple))->ob_item + (i)))
#define PyTuple_SET_ITEM(tuple, i, item) ((void)(PyTuple_GET_ITEM(tuple, i) = (PyObject *)(item)))
