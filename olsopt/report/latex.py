"""A table as a LaTeX tabular, for the booktabs package."""

from collections.abc import Iterable

from olsopt.report.document import Table, cells, is_numeric

_ESCAPES = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "×": r"$\times$",
        "λ": r"$\lambda$",
        "τ": r"$\tau$",
        "ε": r"$\varepsilon$",
        "≥": r"$\ge$",
        "≤": r"$\le$",
        "²": "$^2$",
        "−": "$-$",
        "\n": " ",
        "\r": " ",
    }
)


def tabular(item: Table) -> str:
    data = item.for_reading

    def row(texts: Iterable[object]) -> str:
        return " & ".join(str(text).translate(_ESCAPES) for text in texts) + r" \\"

    alignment = "".join("r" if is_numeric(column) else "l" for _, column in data.items())
    head = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", row(data.columns), r"\midrule"]
    return "\n".join([*head, *map(row, cells(data)), r"\bottomrule", r"\end{tabular}", ""])
