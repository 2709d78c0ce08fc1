/** Finds the functions that Python's types hold in their slots. It runs no Python, so it works after a crash. */

import { type Signature, VALUE } from "../base/wasm-functions.ts";

/** The functions of CPython that it calls. */
export interface TypeApi {
  HEAPU32: Uint32Array;
  UTF8ToString(address: number): string;
  stringToNewUTF8(text: string): number;
  _PyType_Type: number;
  _PyBaseObject_Type: number;
  _PyErr_Clear(): void;
  _PyObject_GetAttrString(object: number, name: number): number;
  _PyObject_CallOneArg(callable: number, argument: number): number;
  _PyList_Size(list: number): number;
  _PyList_GetItem(list: number, index: number): number;
  _PyType_GetSlot(type: number, slot: number): number;
}

export interface FilledSlot {
  pointer: number;
  /** As "the tp_clear of m.Loop". */
  role: string;
  signature: Signature;
}

/** In the order of their numbers in the stable ABI, from 1, each with its count of arguments. A dash holds no function. */
const SLOTS =
  `bf_getbuffer:3 bf_releasebuffer:2 mp_ass_subscript:3 mp_length:1 mp_subscript:2 nb_absolute:1 nb_add:2
  nb_and:2 nb_bool:1 nb_divmod:2 nb_float:1 nb_floor_divide:2 nb_index:1 nb_inplace_add:2 nb_inplace_and:2
  nb_inplace_floor_divide:2 nb_inplace_lshift:2 nb_inplace_multiply:2 nb_inplace_or:2 nb_inplace_power:3
  nb_inplace_remainder:2 nb_inplace_rshift:2 nb_inplace_subtract:2 nb_inplace_true_divide:2 nb_inplace_xor:2 nb_int:1
  nb_invert:1 nb_lshift:2 nb_multiply:2 nb_negative:1 nb_or:2 nb_positive:1 nb_power:3 nb_remainder:2 nb_rshift:2
  nb_subtract:2 nb_true_divide:2 nb_xor:2 sq_ass_item:3 sq_concat:2 sq_contains:2 sq_inplace_concat:2
  sq_inplace_repeat:2 sq_item:2 sq_length:1 sq_repeat:2 tp_alloc:2 - - tp_call:3 tp_clear:1 tp_dealloc:1 tp_del:1
  tp_descr_get:3 tp_descr_set:3 - tp_getattr:2 tp_getattro:2 tp_hash:1 tp_init:3 tp_is_gc:1 tp_iter:1 tp_iternext:1 -
  tp_new:3 tp_repr:1 tp_richcompare:3 tp_setattr:3 tp_setattro:3 tp_str:1 tp_traverse:3 - - tp_free:1
  nb_matrix_multiply:2 nb_inplace_matrix_multiply:2 am_await:1 am_aiter:1 am_anext:1 tp_finalize:1 am_send:3
  tp_vectorcall:4`.split(/\s+/);
const RETURNS_NOTHING = /^(bf_releasebuffer|tp_(dealloc|del|free|finalize))$/;
const NAME_WORD = 3;

/** Bases come before what derives from them. */
function allTypes(python: TypeApi): Set<number> {
  python._PyErr_Clear();
  const method = python._PyObject_GetAttrString(
    python._PyType_Type,
    python.stringToNewUTF8("__subclasses__"),
  );
  const types = new Set([python._PyBaseObject_Type]);
  for (const type of types) {
    const list = python._PyObject_CallOneArg(method, type);
    const count = list ? python._PyList_Size(list) : 0;
    for (let at = 0; at < count; at++) types.add(python._PyList_GetItem(list, at));
  }
  return types;
}

/** A function that many types have in one slot is listed for the first. */
export function filledSlots(python: TypeApi): FilledSlot[] {
  const types = [...allTypes(python)];
  return SLOTS.flatMap((slot, index) => {
    const [name = "", count] = slot.split(":");
    if (!count) return [];
    const signature = {
      parameters: Array<number>(Number(count)).fill(VALUE.i32),
      results: RETURNS_NOTHING.test(name) ? [] : [VALUE.i32],
    };
    const owners = new Map(types.toReversed().map((type) => [python._PyType_GetSlot(type, index + 1), type]));
    return [...owners].map(([pointer, type]) => {
      const owner = python.UTF8ToString(python.HEAPU32[(type >>> 2) + NAME_WORD] ?? 0);
      return { pointer, role: `the ${name} of ${owner}`, signature };
    });
  });
}
