"""A response gives the code and values of each of its sentences under `messages`."""

# Not translated: the description is the API's reference, which is in English.

from typing import Annotated, Any

from pydantic import Field

from wording.facts import facts_of

Messages = Annotated[
    dict[str, Any],
    Field(
        description="By field, the `code` and `values` of each sentence that has them. A code never changes."
    ),
]


def messages_of(**sentences: str | list[str]) -> dict[str, Any]:
    """Return the facts of these fields' sentences. A list of sentences has a list of facts."""
    found = {
        name: [facts_of(each) for each in given] if isinstance(given, list) else facts_of(given)
        for name, given in sentences.items()
    }
    return {name: facts for name, facts in found.items() if any(facts)}
