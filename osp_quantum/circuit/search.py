"""The whole algorithm as one circuit, for one level or for the recursion."""

from dataclasses import dataclass, field

from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from osp_quantum.circuit.assembly import Program, check_cost, comparator_oracle
from osp_quantum.circuit.layout import Digit, Layout, decode, encode, place_digits
from osp_quantum.circuit.user_oracle import wrap_oracle
from osp_quantum.errors import InputError
from osp_quantum.limits import whole_number
from osp_quantum.synthesis import Source, as_algorithm, check_source

# QPY stores the value in a condition as a signed 64-bit word.
MAX_ANSWER_BITS = 63
FORMS = ("measured", "coherent")


@dataclass(frozen=True, eq=False)
class SearchCircuit:
    """A circuit that finds j among ``size`` items and measures it into its register ``found``.

    Attributes:
        circuit: The Qiskit circuit, final measurements included.
        size: The length of the whole list, N to the power ``levels``.
        queries: The number of queries, k times ``levels``.
        levels: The number of levels.
        form: "measured" if each level is measured before the next reuses its qubits, else
            "coherent". One level is always coherent.
        target: The j of the built-in oracle, or None with a user's oracle.
        digits: The position register, least significant digit first. The last digit tells x from
            x + size and is not measured. The others read j, and ``found`` holds their bits in
            this order. In the measured form the digits of every level name the same qubits.
    """

    circuit: QuantumCircuit = field(repr=False)
    size: int
    queries: int
    levels: int
    form: str
    target: int | None
    digits: tuple[Digit, ...]

    def decode(self, outcome: int | str) -> int | None:
        """Return the j in a reading of ``found``, or None if a digit holds an unused code.

        ``outcome`` is an integer or a key of Qiskit's counts, whose last character is bit 0.
        """
        width = sum(len(digit.qubits) for digit in self.digits[:-1])
        if isinstance(outcome, str):
            if len(outcome) != width or set(outcome) - {"0", "1"}:
                raise InputError(f"An outcome is a string of {width} bits, not {outcome!r:.80}.")
            outcome = int(outcome, 2)
        code = whole_number(outcome, "The outcome", 0, 2**width - 1)
        return decode([digit.radix for digit in self.digits[:-1]], code)


def build_circuit(
    source: Source,
    *,
    target: int | None = None,
    oracle: QuantumCircuit | Gate | None = None,
    levels: int = 1,
    form: str = "measured",
) -> SearchCircuit:
    """Return the circuit that searches N ** ``levels`` items.

    Args:
        source: The algorithm, or a chain to synthesise it from.
        target: The j that the built-in comparator hides. The default is two thirds of the way
            along the list.
        oracle: A user's own G_j instead: the sign -1 where y < j, times Z on s. It acts on the
            position register and then on any ancillas of its own, which start and end in 0.
        levels: How often the algorithm is applied, each time inside the sublist just found.
        form: For several levels, "measured" measures and resets one register between them;
            "coherent" gives each level its own qubits and measures only at the end.
    """
    layout = Layout(check_source(source).size)
    most = MAX_ANSWER_BITS // (layout.position_qubits - 1)
    levels = whole_number(levels, f"The number of levels for N = {layout.size:,}", 1, most)
    check_cost(layout, source.queries * levels)
    if form not in FORMS:
        raise InputError(f"There is no form {form!r:.40}. Choose measured or coherent.")
    form = form if levels > 1 else "coherent"
    size, radices = layout.size**levels, layout.radices[:-1] * levels
    digits = place_digits([*radices, 2])

    if oracle is None:
        target = 2 * size // 3 if target is None else target
        target = whole_number(target, "The target", 0, size - 1)
        code = encode(radices, target)
        if form == "measured":
            circuit = Program(as_algorithm(source)).measured(levels, code)
            digits = (*layout.digits[:-1] * levels, layout.digits[-1])
        else:
            circuit = Program(as_algorithm(source)).coherent(
                levels, comparator_oracle(layout, levels, code)
            )
    elif target is not None:
        raise InputError("Give a target or an oracle, not both: the oracle holds the target.")
    elif form == "measured":
        raise InputError('With your own oracle, several levels need `form="coherent"`.')
    else:
        gate = wrap_oracle(oracle, digits[-1].qubits[0] + 1)
        circuit = Program(as_algorithm(source)).coherent(levels, gate)
    return SearchCircuit(circuit, size, source.queries * levels, levels, form, target, digits)
