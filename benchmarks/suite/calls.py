"""Single calls with no annotation, under the options ulps and bits."""

import re
from typing import Sequence

from . import contenders, functions
from .tables import Figure, mean, number, ratio, ratios, table
from .timing import Subject, time
from .toolchain import Toolchain

SETTINGS = ["ulps=4", "bits=26,float:11"]
TYPES = ["double", "float"]
FUNCTIONS = [name for name in functions.entries("double") if name not in functions.SPECIAL]
# The ranges only say where the inputs are drawn from. The compiler does not see them.
KERNELS = {f"{name}_{real}": functions.kernel(name, real, "usual", "tight")
           for real in TYPES for name in FUNCTIONS}
# These repeat pow with one operand constant, so they stay out of the catalogue's means.
SPECIALISED = ("pow_base", "pow_exponent")
SUMMARY = ["call/glibc", "latency/glibc", "loop/libmvec", "loop/SVML", "loop/best"]
SUMMARY_HEADINGS = [*SUMMARY, "worst call", "worst loop"]


def is_half_precision(setting: str) -> bool:
    """Whether a setting is compared with half-precision code rather than with 4 ulps."""
    return bool(re.search(r"\bbits=", setting))


class Calls:
    def __init__(self, tools: Toolchain, names: Sequence[str], settings: Sequence[str],
                 options: str, measures: Sequence[str], turns: int) -> None:
        self.names, self.settings, self.measures = names, settings, measures
        kernels = [KERNELS[name] for name in names]
        # The peers are built for every kernel, so that any selection finds them in the cache.
        every = list(KERNELS.values())
        builds = {"libm": contenders.with_libm(tools, every)}
        variants = {"SVML_EP" if is_half_precision(s) else "SVML" for s in settings}
        for library in ["libmvec", *sorted(variants) * bool(tools.intel_libraries)]:
            builds[library] = contenders.with_library(tools, every, library)
        for index, setting in enumerate(settings):
            builds[f"Snug{index}"] = contenders.with_snug(tools, kernels, f"{setting};{options}",
                                                          annotated=False)
        self.times = time(tools, kernels, builds, turns, measures)

    def row(self, name: str, setting: str) -> dict[str, Figure]:
        snug = f"Snug{self.settings.index(setting)}"

        def nanoseconds(contender: str, measure: str) -> Figure:
            return self.times.of.get(Subject(KERNELS[name].name, contender, measure))

        row: dict[str, Figure] = {}
        for measure in self.measures:
            peers = {"glibc": "libm"}
            if measure == "loop":
                peers = {"libmvec": "libmvec",
                         "SVML": "SVML_EP" if is_half_precision(setting) else "SVML"}
            row[f"{measure} ns"] = own = nanoseconds(snug, measure)
            gains = {title: ratio(nanoseconds(peer, measure), own) for title, peer in peers.items()}
            row.update({f"{measure}/{title}": gain for title, gain in gains.items()})
            if len(gains) > 1:
                row[f"{measure}/best"] = min(filter(None, gains.values()))
        return row

    def summary(self, setting: str, real: str) -> list[str]:
        """The cells under SUMMARY_HEADINGS, for the catalogue's functions in one type."""
        rows = {name.removesuffix(f"_{real}"): self.row(name, setting) for name in self.names
                if name.endswith(real) and not name.startswith(SPECIALISED)}

        def worst(column: str) -> str:
            value, name = min((row[column] or 0, name) for name, row in rows.items())
            return f"{number(value)} `{name}`"

        return [*(number(mean(row[column] for row in rows.values())) for column in SUMMARY),
                worst("call/glibc"), worst("loop/best")]

    def by_function(self) -> str:
        def cell(name: str, setting: str) -> str:
            row = self.row(name, setting)
            return f"{number(row['call/glibc'])} / {number(row['loop/best'])}"

        columns = [(setting, real) for setting in self.settings for real in TYPES]
        return table(["function", *(f"{real}, `{setting}`" for setting, real in columns)],
                     [[f"`{function}`", *(cell(f"{function}_{real}", setting)
                                          for setting, real in columns)]
                      for function in FUNCTIONS])

    def tables(self) -> str:
        parts = []
        for setting in self.settings:
            variant = "half-precision" if is_half_precision(setting) else "4-ulp"
            parts.append(f"`{setting}` at {1 / self.times.cycle:.2f} GHz: Snug's time, and how "
                         f"many times faster it is than each peer. SVML is its {variant} variant.")
            groups: dict[str, dict[str, dict[str, Figure]]] = {}
            for name in sorted(self.names, key=lambda name: name.startswith(SPECIALISED)):
                function, _, real = name.rpartition("_")
                heading, label = (("constant operand", name) if function in SPECIALISED
                                  else (real, function))
                groups.setdefault(heading, {})[label] = self.row(name, setting)
            parts += [ratios(heading, rows) for heading, rows in groups.items()]
        return "\n\n".join(parts)
