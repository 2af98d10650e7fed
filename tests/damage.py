"""A text with one small accident in it, for the readers' fuzzing."""

from hypothesis import strategies as st

import olsopt

PIECES = ["0", "1", "-1", "2", "9", "1e9", "1e-300", "1e99", "nan", ".", "-", " ", ",", "'", "/", "\n", "Q", "x", "é"]


def damaged(text):
    edits = st.tuples(st.integers(0, len(text)), st.integers(0, 12), st.lists(st.sampled_from(PIECES), max_size=3))
    return edits.map(lambda edit: text[: edit[0]] + "".join(edit[2]) + text[edit[0] + edit[1] :])


def read_or_refused(path, text):
    """The network, or None after an error of ours that names the file."""
    path.write_text(text, encoding="utf-8")
    try:
        return olsopt.read_case(path)
    except olsopt.InputError as error:
        assert path.name in str(error)
        return None
