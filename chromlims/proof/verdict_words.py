"""These are the words for each verdict inside a sentence. They need no Django, so commands can use them."""

from wording import Message, gettext

VERDICT_WORDS: dict[str, Message] = {
    # Of a result
    "conforms": gettext("conforms"),
    "out_of_specification": gettext("out of specification"),
    "not_evaluated": gettext("not evaluated"),
    # Of a criterion
    "pass": gettext("pass"),
    "fail": gettext("fail"),
    # Of a run
    "reportable": gettext("reportable"),
    "not_reportable": gettext("not reportable"),
}
