"""Words in a result, such as the reason why there is no fit, that a report can give in another language."""


class Phrase(str):
    """English text to a caller. `code` names its macro in a report's phrases.txt.j2, which takes `values`."""

    code: str
    values: tuple[object, ...]


def phrase(code: str, text: str, *values: object) -> Phrase:
    made = Phrase(text)
    made.code, made.values = code, values
    return made
