"""Edits a SPIR-V module. The numbers are those of the SPIR-V specification, section 3."""

from vkrender.shading.instructions import Instruction, instructions, reassemble

ENTRY_POINT, TYPE_INT, TYPE_FLOAT, TYPE_POINTER, CONSTANT, CONSTANT_NULL = 15, 21, 22, 32, 43, 46
FUNCTION, VARIABLE, LOAD, STORE, ACCESS_CHAIN, DECORATE, MEMBER_DECORATE, LABEL = 54, 59, 61, 62, 65, 71, 72, 248
OUTPUT, PRIVATE = 3, 6

_TYPES = range(19, 40)
_BOUND = slice(12, 16)  # The header's word that exceeds every id.


class Module:
    """A module in three sections: the `preamble`, which ends with the decorations, `declarations` and `functions`."""

    def __init__(self, code: bytes) -> None:
        self._code, self._bound = code, int.from_bytes(code[_BOUND], "little")
        whole = list(instructions(code))
        first_type = next(index for index, (opcode, _) in enumerate(whole) if opcode in _TYPES)
        first_function = next(index for index, (opcode, _) in enumerate(whole) if opcode == FUNCTION)
        self.preamble: list[Instruction] = whole[:first_type]
        self.declarations: list[Instruction] = whole[first_type:first_function]
        self.functions: list[Instruction] = whole[first_function:]

    def new_id(self) -> int:
        self._bound += 1
        return self._bound - 1

    def type(self, opcode: int, *operands: int) -> int:
        """Return the id of a type, which is declared if the module lacks it."""
        for other, words in self.declarations:
            if other == opcode and words[1:] == operands:
                return words[0]
        self.declarations.append((opcode, (result := self.new_id(), *operands)))
        return result

    def constant(self, opcode: int, kind: int, *operands: int) -> int:
        """Return the id of a constant, which is declared if the module lacks it."""
        for other, words in self.declarations:
            if other == opcode and words[0] == kind and words[2:] == operands:
                return words[1]
        self.declarations.append((opcode, (kind, result := self.new_id(), *operands)))
        return result

    def variable(self, kind: int, storage: int, *initializer: int) -> int:
        """Declare a global variable, and list it in the entry point's interface as SPIR-V 1.4 requires."""
        pointer, result = self.type(TYPE_POINTER, storage, kind), self.new_id()
        self.declarations.append((VARIABLE, (pointer, result, storage, *initializer)))
        self.preamble = [(code, (*words, result) if code == ENTRY_POINT else words) for code, words in self.preamble]
        return result

    def pointees(self) -> dict[int, int]:
        """Return the type that each pointer type points to."""
        return {words[0]: words[2] for opcode, words in self.declarations if opcode == TYPE_POINTER}

    def prepend_to_main(self, added: list[Instruction]) -> None:
        main = next(words[1] for opcode, words in self.preamble if opcode == ENTRY_POINT)
        at = next(index for index, (code, words) in enumerate(self.functions) if code == FUNCTION and words[1] == main)
        while self.functions[at][0] in (FUNCTION, LABEL, VARIABLE):  # Local variables must come first.
            at += 1
        self.functions[at:at] = added

    def assemble(self) -> bytes:
        header = self._code[: _BOUND.start] + self._bound.to_bytes(4, "little") + self._code[_BOUND.stop :]
        return reassemble(header, self.preamble + self.declarations + self.functions)
