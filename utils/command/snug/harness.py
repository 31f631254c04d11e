"""Writes the loops that time a file's functions.

They are compiled in one translation unit with the file, as C or as C++, so that
the functions can be inlined. Each function is reached by its symbol, which
needs no knowledge of namespaces, overloads, templates or linkage. The table at
the end is what utils/measure/Measure.cpp loads.
"""

import json

from .functions import Subject

TABLE = "snug_bench_table"

PRELUDE = """\
#ifdef __cplusplus
typedef bool snug_bool;
#else
typedef _Bool snug_bool;
#endif
#define SNUG_LOOP_(name) void name(const void *const *snug_in, void *__restrict snug_out, \\
                                   __SIZE_TYPE__ snug_i, __SIZE_TYPE__ snug_end, double snug_zero)
typedef SNUG_LOOP_(snug_loop);
"""

LOOP = """\
static SNUG_LOOP_(snug_{way}_{number}) {{
  {returns} snug_last = 0;
  {arrays}
  for (; snug_i < snug_end; ++snug_i) {{
    {attribute} snug_last = snug_function_{number}({arguments});
    (({returns} *)snug_out)[snug_i] = snug_last;
  }}
}}
"""

WAYS = ("call", "latency", "loop")
FLOATING = ("float", "double")


def c_type(kind: str) -> str:
    if kind in FLOATING:
        return kind
    return "snug_bool" if kind == "bool" else f"__{kind.upper()}_TYPE__"


def loops(number: int, subject: Subject) -> str:
    types = [c_type(parameter.type) for parameter in subject.parameters]
    symbol = subject.target.symbol
    code = (f"extern {subject.returns} snug_function_{number}({', '.join(types)}) "
            f"__asm__({json.dumps(symbol, ensure_ascii=False)});\n")
    arrays = " ".join(f"const {kind} *snug_in{i} = (const {kind} *)snug_in[{i}];"
                      for i, kind in enumerate(types))
    free = [f"snug_in{i}[snug_i]" for i in range(len(types))]
    # Adding a zero that the compiler cannot see makes a call wait for the last.
    # A conversion to an integer would lengthen the wait, so it is a last resort.
    waiting = [kind for kind in types if kind in FLOATING] or types
    chained = [f"{value} + ({kind})(snug_last * ({subject.returns})snug_zero)"
               if kind in waiting else value for value, kind in zip(free, types)]
    for way in WAYS:
        code += LOOP.format(way=way, number=number, returns=subject.returns, arrays=arrays,
                            attribute="" if way == "loop" else "[[clang::noinline]]",
                            arguments=", ".join(chained if way == "latency" else free))
    return code


def source(subjects: list[Subject]) -> str:
    # The loops are static so that Clang emits them last. It drops the annotations
    # of a template that it first meets through another declaration.
    names = [f"snug_{way}_{number}" for number in range(len(subjects)) for way in WAYS]
    return (PRELUDE + "".join(loops(n, subject) for n, subject in enumerate(subjects))
            + f'__attribute__((visibility("default"))) snug_loop *{TABLE}[] = '
            + "{" + ", ".join(names) + "};\n")
