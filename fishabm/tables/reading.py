"""The account of how one table was read: every column, every code and every row."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fishabm.errors import count, listing

NOT_UNDERSTOOD = "not understood"
_MOST_UNUSED = 6  # in the brief account


class Code(NamedTuple):
    text: str
    rows: int
    meaning: str


@dataclass
class Reading:
    file: str
    form: str
    headers: list[str]
    rows: int
    kept: int
    examples: list[str]  # a few values of each column
    notes_in_file: list[str]
    counted: bool = False  # whether a row stands for several fish. `kept` is then of fish
    roles: dict[int, str] = field(default_factory=dict)  # by position, for the columns that were used
    codes: dict[str, list[Code]] = field(default_factory=dict)  # by header
    left_out: dict[str, int] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)  # the user's options that acted

    def brief(self) -> list[str]:
        """One line, and then any remarks."""
        return [f"{self._rows_in_words()} {self._columns_in_words()}", *self.remarks]

    def in_full(self, with_examples: bool = True) -> list[str]:
        lines = [self._rows_in_words(), "", "Columns:"]
        names = [self._name(position) for position in range(len(self.headers))]
        roles = [self.roles.get(position, "not used") for position in range(len(names))]
        name_width = min(max(map(len, names)), 32)
        role_width = min(max(map(len, roles)), 32)
        for name, role, example in zip(names, roles, self.examples, strict=True):
            lines.append(
                f"  {name:<{name_width}}  {role:<{role_width}}  {example if with_examples else ''}".rstrip()
            )
        for header, codes in self.codes.items():
            lines += ["", f"Values of `{header}`:"]
            width = max(len(code.text or "(blank)") for code in codes)
            lines += [
                f"  {code.text or '(blank)':<{width}}  {code.rows:>9,}  {code.meaning}" for code in codes
            ]
        for title, texts in (("Notes in the file:", self.notes_in_file[:20]), ("Remarks:", self.remarks)):
            if texts:
                lines += ["", title, *(f"  {text}" for text in texts)]
        return lines

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "form": self.form,
            "rows": self.rows,
            "kept": self.kept,
            "left_out": self.left_out,
            "columns": [
                {"header": header, "role": self.roles.get(i)} for i, header in enumerate(self.headers)
            ],
            "values": {header: [code._asdict() for code in codes] for header, codes in self.codes.items()},
            "remarks": self.remarks,
            # Results get passed on, and a column that was not used may hold people's names.
            "account": self.in_full(with_examples=False),
        }

    def left_out_in_words(self) -> str:
        return listing(f"{number:,} {reason}" for reason, number in self.left_out.items())

    def _rows_in_words(self) -> str:
        form = f" as {self.form}" if self.form else ""
        kept = f"{self.kept:,} fish from" if self.counted else f"{self.kept:,} of"
        line = f"Read {self.file}{form}: kept {kept} {count(self.rows, 'row')}."
        return f"{line} Left out {self.left_out_in_words()}." if self.left_out else line

    def _columns_in_words(self) -> str:
        by_role: dict[str, list[str]] = {}
        for position, role in sorted(self.roles.items()):
            # Columns such as those of the ages have a role like `recruits: age 5`.
            by_role.setdefault(role.partition(":")[0], []).append(self._name(position))
        used = []
        for role, names in by_role.items():
            if len(names) > 2:
                used.append(f"{len(names)} columns from `{names[0]}` to `{names[-1]}` as {role}")
            elif [name.lower() for name in names] == [role]:
                used.append(f"`{names[0]}`")
            else:
                used.append(f"{listing(f'`{name}`' for name in names)} as {role}")
        unused = [
            f"`{self._name(position)}`"
            for position, header in enumerate(self.headers)
            if position not in self.roles and (header or self.examples[position])
        ]
        line = f"Used {listing(used)}."
        return f"{line} Not used: {listing(unused, _MOST_UNUSED)}." if unused else line

    def _name(self, position: int) -> str:
        return self.headers[position] or f"column {position + 1}"


def full_account(readings: list[dict[str, Any]]) -> str:
    """From what `to_dict` gives, the text that is saved with the results."""
    return "\n\n\n".join("\n".join(reading["account"]) for reading in readings) + "\n"
