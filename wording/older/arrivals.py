"""The fault of a file that release 0.1.0 could not import is read here out of its arrival's note."""

# Not translated: these are the sentences of release 0.1.0.

import re

from wording.messages import Message, verbatim

_SENTENCES = {
    "batch_too_large": r"It holds more than the limit of \d+ MiB\.",
    "batch_too_many_files": r"It holds more than the limit of [\d,]+ files\.",
    "file_empty": r"The file is empty\.",
    "file_not_opened": r"It cannot be opened: (?P<cause>.*)\.",
    "folder_empty": r"The folder holds no files\.",
    "import_failed": r"It could not be imported, and is tried again from time to time\. .*",
    "injection_too_large": r"It is larger than the limit of \d+ MiB for one injection\.",
    "no_such_file": r"There is no such file or folder\.",
    "not_an_ordinary_file": r"It is a link, or no ordinary file\.",
    "two_folders_of_one_name": r"Two folders of this name were given\. .*",
    "zip_checksum_fails": r"The zip is damaged: a file in it fails its checksum\.",
    "zip_compression_unsupported": r"The zip's compression is not supported\. .*",
    "zip_damaged": r"The zip is truncated or damaged\.",
    "zip_duplicate_names": r"The zip holds two files of the same name\.",
    "zip_empty": r"The zip holds no files\.",
    "zip_expands_too_much": r"The zip expands to more than the limit of \d+ times its size\.",
    "zip_has_password": r"The zip is protected by a password\. .*",
    "zips_nested_too_deeply": r"Zips are nested deeper than the limit of \d+\.",
}


def fault_of(note: str) -> Message:
    """Return the note with its code, and with the file's name or the system's cause that it quotes."""
    if fault := _known(note):
        return fault
    for colon in re.finditer(": ", note):
        if cause := _known(note[colon.end() :]):
            return Message(note, "in_folder_file", None, {"file": note[: colon.start()], "cause": cause})
    return verbatim(note)


def _known(sentence: str) -> Message | None:
    for code, pattern in _SENTENCES.items():
        if found := re.fullmatch(pattern, sentence):
            return Message(sentence, code, None, found.groupdict())
    return None
