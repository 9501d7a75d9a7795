"""Machine code for a household's `Program`: a few loops, each over the households of one block.

They are written for LLVM directly, and the step calls them by their address. So the step itself is
compiled once for all classes, and a new class takes a fraction of a second.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from reflexive_dsge.core import program as names
from reflexive_dsge.core.program import FAULT, INCOME, WANTED, Phase, Program
from reflexive_dsge.kernel import state
from reflexive_dsge.kernel.lanes import (
    BITS,
    DOUBLES,
    INT32,
    INT64,
    LANES,
    call_llvm,
    fused,
    one_by_one,
    parted,
    spread,
)
from reflexive_dsge.kernel.logistic import emit_exp, emit_falling_logistic, emit_tanh
from reflexive_dsge.kernel.state import CONSUMED, FIRST_STATE, RESULT, Custom, Households
from reflexive_dsge.utils.arrays import Integers

# The arguments of every pass, in the order in which `custom.run_pass` gives them.
_ARRAYS = (*Households._fields, "numbers", "values", "sums", "labour", "in_crisis", "pay", "grant")
_COUNTS = ("households", "blocks", "block", "decile", "start", "stop")
_SIGNATURE = ir.FunctionType(
    ir.VoidType(), [ir.DoubleType().as_pointer()] * len(_ARRAYS) + [INT64] * len(_COUNTS)
)
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_ON_LANES = {"sqrt", "fabs", "copysign", "floor", "ceil", "trunc", "rint"}
_ZERO, _ONE, _NAN = DOUBLES(0.0), DOUBLES(1.0), DOUBLES(math.nan)
_PROGRAMS: dict[int, Program] = {}  # by the address of their machine code


def watched_states(program: Program) -> list[int]:
    read = set().union(*(phase.reads() for phase in program.phases().values()))
    return [k for k, name in enumerate(program.states) if names.neighbors_mean(name) in read]


def lay_out(program: Program, households: int, blocks: int) -> Custom:
    """Blank arrays for one economy. The market's numbers and the settings end `numbers`."""
    watched, rows = np.array(watched_states(program), np.int64), FIRST_STATE + len(program.states)
    numbers = np.zeros(rows + len(names.MARKET) + len(program.settings))
    values, sums = np.zeros((rows + watched.size, households)), np.zeros((rows, blocks))
    return Custom(compile_passes(program, False), watched, numbers, values, sums)


def passes_side_by_side(passes: Integers) -> Integers:
    """The same program's passes for the other layout."""
    return compile_passes(_PROGRAMS[passes[state.DECIDE]], True)


@cache
def compile_passes(program: Program, side_by_side: bool) -> Integers:
    """`Custom.passes` for this program and layout. The addresses hold in this process only."""
    writers = {
        state.START: _start,
        state.SUM: _sum,
        state.DECIDE: _decide,
        **({state.PLAN: _plan} if program.plan else {}),
        state.SPEND: _spend,
        state.JUDGE: _judge,
        state.MEASURE_DEPTH: _measure_depth,
    }
    title = f"household_{program.digest}_{int(side_by_side)}"
    passes = np.zeros(state.LOOK_AFTER + 1, np.int64)
    with global_compiler_lock:
        library = cpu_target.target_context.codegen().create_library(title)
        module = library.create_ir_module(title)
        for place, write in writers.items():
            _Loop(ir.Function(module, _SIGNATURE, f"{title}_{place}"), program, side_by_side, write)
        library.add_ir_module(module)
        for place in writers:
            passes[place] = library.get_pointer_to_function(f"{title}_{place}")
    # The step finds the neighbours' consumption anyway, and other means only if they are read.
    before = [each for each in (program.decide, program.plan, program.spend) if each]
    means = {name for each in before for name in each.reads() if name.startswith("mean_of_")}
    passes[state.LOOK_BEFORE] = bool(means - {names.neighbors_mean("consumption")})
    passes[state.LOOK_AFTER] = program.judge.reads_means()
    _PROGRAMS[passes[state.DECIDE]] = program
    return passes


# Each function below says what a pass does for the households in one set of lanes. A fault turns
# a sum into NaN, which the step's record then shows.


def _start(lanes: "_Lanes", program: Program) -> None:
    results = lanes.run(program.start)
    for name in program.states:
        lanes.write(name, lanes.spoiled(results[name], results))


def _sum(lanes: "_Lanes", program: Program) -> None:
    for row, name in enumerate(["consumption", *program.states], CONSUMED):
        lanes.add_to("sums", row, lanes.read(name))


def _decide(lanes: "_Lanes", program: Program) -> None:
    results = lanes.run(program.decide)
    labour = lanes.b.fmul(lanes.read("skill"), lanes.nan_if_negative(results["propensity"]))
    lanes.add_to("labour", 0, lanes.spoiled(labour, results))


def _plan(lanes: "_Lanes", program: Program) -> None:
    assert program.plan is not None
    results = lanes.run(program.plan)
    lanes.add_to("sums", RESULT, lanes.spoiled(lanes.nan_if_negative(results[WANTED]), results))


def _spend(lanes: "_Lanes", program: Program) -> None:
    if program.plan:
        lanes.write("consumption", lanes.b.fmul(lanes.read(WANTED), lanes.shared(WANTED)))
        lanes.add_to("sums", CONSUMED, lanes.read("consumption"))
    else:
        lanes.write("consumption", lanes.read(INCOME))
    results = lanes.run(program.spend)
    for row, name in enumerate(program.states, FIRST_STATE):
        lanes.add_to("sums", row, lanes.read(name))
    # If being in crisis depends on means, it is known only when all blocks have spent.
    in_crisis = _ZERO if program.judge.reads_means() else _in_crisis(lanes, program)
    lanes.add_to("in_crisis", 0, lanes.spoiled(in_crisis, results))


def _judge(lanes: "_Lanes", program: Program) -> None:
    lanes.write(WANTED, in_crisis := _in_crisis(lanes, program))
    lanes.add_to("in_crisis", 0, in_crisis)


def _measure_depth(lanes: "_Lanes", program: Program) -> None:
    lanes.write(WANTED, lanes.run(program.depth)[names.DEPTH])


def _in_crisis(lanes: "_Lanes", program: Program) -> Any:
    results = lanes.run(program.judge)
    return lanes.spoiled(results["in_crisis"], results)


class _Loop:
    """Writes one pass. As in the paper's step, every eighth household adds to the same sum."""

    def __init__(
        self,
        function: Any,
        program: Program,
        side_by_side: bool,
        body: Callable[["_Lanes", Program], None],
    ) -> None:
        self.program, self.side_by_side = program, side_by_side
        self.given = dict(zip(_ARRAYS + _COUNTS, function.args, strict=True))
        self.entry = ir.IRBuilder(function.append_basic_block())
        """For what is done once, before the loop."""
        self.b = b = ir.IRBuilder(first := function.append_basic_block())
        self._sums: dict[tuple[str, int], Any] = {}
        start, stop = self.given["start"], self.given["stop"]
        rest = INT64(0) if side_by_side else b.and_(b.sub(stop, start), INT64(LANES - 1))
        whole = b.sub(stop, rest)
        steps: Any = cgutils.for_range_slice(b, start, whole, INT64(1 if side_by_side else LANES))
        with steps as (household, count):
            body(_Lanes(self, household, b.and_(count, INT64(LANES - 1)), None), program)
        if not side_by_side:
            with b.if_then(b.icmp_signed(">", rest, INT64(0))):
                mask = b.icmp_signed("<", BITS(list(range(LANES))), spread(b, rest))
                body(_Lanes(self, whole, INT64(0), mask), program)
        self._write_sums()
        b.ret_void()
        self.entry.branch(first)

    def pointer(self, builder: Any, array: str, index: Any) -> Any:
        """To a float, or side by side to the eight that stand in its place."""
        data = self.given[array]
        if self.side_by_side and array != "skill":
            data = builder.bitcast(data, DOUBLES.as_pointer())
        return builder.gep(data, [index])

    def running_sum(self, array: str, row: int, turn: Any) -> Any:
        if (array, row) not in self._sums:
            room = ir.ArrayType(DOUBLES, LANES if self.side_by_side else 1)
            self._sums[array, row] = self.entry.alloca(room)
            self.entry.store(room(None), self._sums[array, row])
        return self.b.gep(
            self._sums[array, row], [INT64(0), turn if self.side_by_side else INT64(0)]
        )

    def _write_sums(self) -> None:
        b = self.b
        for array, row in self._sums:
            parts = [b.load(self.running_sum(array, row, INT64(k))) for k in range(LANES)]
            parts = parts if self.side_by_side else parted(b, parts[0])
            while half := len(parts) // 2:
                parts = [b.fadd(parts[k], parts[k + half]) for k in range(half)]
            index = b.add(b.mul(INT64(row), self.given["blocks"]), self.given["block"])
            b.store(parts[0], self.pointer(b, array, index), align=8)


class _Lanes:
    """Eight households of one economy, or one household of eight. `mask` says which count."""

    def __init__(self, loop: _Loop, household: Any, turn: Any, mask: Any) -> None:
        self._loop, self._household, self._turn, self._mask = loop, household, turn, mask
        self.b, states = loop.b, loop.program.states
        watched = [states[k] for k in watched_states(loop.program)]
        self._rows = [WANTED, names.neighbors_mean("consumption"), *states]
        self._rows += map(names.neighbors_mean, watched)
        self._shared = [WANTED, *map(names.overall_mean, ["consumption", *states])]
        self._shared += [*(f"market.{name}" for name in names.MARKET), *loop.program.settings]
        self._known: dict[str, Any] = {}

    def run(self, phase: Phase) -> dict[str, Any]:
        """The phase's results. Those that have an array are written to it."""
        values: list[Any] = []
        for operation, *operands in phase.nodes:
            if operation == "number":
                values.append(DOUBLES(float(operands[0])))
            elif operation in names.LEAVES:
                values.append((self.read if operation == "each" else self.shared)(operands[0]))
            elif (inner := _inside_confidence(phase, operation, operands)) is not None:
                doubled = self.b.fmul(values[inner], DOUBLES(-2.0))
                values.append(emit_falling_logistic(self.b, doubled))
            else:
                values.append(_operate(self.b, operation, *(values[each] for each in operands)))
        results = {name: values[place] for name, place in phase.results}
        for name, value in results.items():
            if name in self._rows or name == "propensity":
                self.write(name, value)
        return results

    def read(self, name: str) -> Any:
        if name not in self._known:
            self._known[name] = self._income() if name == INCOME else self._load(name)
        return self._known[name]

    def write(self, name: str, value: Any) -> None:
        self._known[name] = value
        if self._mask is None:
            self.b.store(value, self._place(name), align=8)
        else:
            given = value, self._place(name), INT32(8), self._mask
            call_llvm(self.b, "masked.store.v8f64.p0", ir.VoidType(), *given)

    def shared(self, name: str) -> Any:
        return self._once("numbers", INT64(self._shared.index(name)))

    def add_to(self, array: str, row: int, value: Any) -> None:
        b, total = self.b, self._loop.running_sum(array, row, self._turn)
        value = value if self._mask is None else b.select(self._mask, value, _ZERO)
        b.store(b.fadd(b.load(total), value), total)

    def spoiled(self, value: Any, results: dict[str, Any]) -> Any:
        return self.b.fadd(value, results[FAULT]) if FAULT in results else value

    def nan_if_negative(self, value: Any) -> Any:
        return self.b.select(self.b.fcmp_ordered("<", value, _ZERO), _NAN, value)

    def _income(self) -> Any:
        pay, grant = (self._once(name, self._loop.given["decile"]) for name in ("pay", "grant"))
        return fused(self.b, pay, self.b.fmul(self.read("skill"), self.read("propensity")), grant)

    def _once(self, array: str, index: Any) -> Any:
        entry = self._loop.entry
        return spread(entry, entry.load(self._loop.pointer(entry, array, index), align=8))

    def _load(self, name: str) -> Any:
        if self._mask is None:
            return spread(self.b, self.b.load(self._place(name), align=8))
        given = self._place(name), INT32(8), self._mask, _ONE
        return call_llvm(self.b, "masked.load.v8f64.p0", DOUBLES, *given)

    def _place(self, name: str) -> Any:
        b, loop, index = self.b, self._loop, self._household
        if name in self._rows:
            row = b.mul(INT64(self._rows.index(name)), loop.given["households"])
            name, index = "values", b.add(row, index)
        pointer = loop.pointer(b, "crisis_line" if name == names.CRISIS_LINE else name, index)
        return pointer if loop.side_by_side else b.bitcast(pointer, DOUBLES.as_pointer())


def _inside_confidence(phase: Phase, operation: str, operands: list[int]) -> int | None:
    """The place of u, if this is the response's (1 + tanh u)/2, which a logistic gives sooner."""
    nodes = phase.nodes
    if operation != "/" or nodes[operands[1]] != ("number", "2.0"):
        return None
    match nodes[operands[0]]:
        case ("+", one, tanh) if nodes[one] == ("number", "1.0") and nodes[tanh][0] == "tanh":
            return int(nodes[tanh][1])
    return None


def _operate(b: Any, operation: str, *operands: Any) -> Any:
    if operation in _ARITHMETIC:
        return getattr(b, _ARITHMETIC[operation])(*operands)
    if operation in names.INFIX:  # NaN is unequal to everything, and not less than anything
        compare = b.fcmp_unordered if operation == "!=" else b.fcmp_ordered
        return b.select(compare(operation, *operands), _ONE, _ZERO)
    if operation == "select":
        return b.select(b.fcmp_unordered("!=", operands[0], _ZERO), *operands[1:])
    if operation == "spoil":  # nought times infinity is NaN too
        return fused(b, operands[1], _ZERO, operands[0])
    if operation in _ON_LANES:
        return call_llvm(b, f"{operation}.v8f64", DOUBLES, *operands)
    return {"tanh": emit_tanh, "exp": emit_exp}.get(operation, one_by_one(operation))(b, *operands)
